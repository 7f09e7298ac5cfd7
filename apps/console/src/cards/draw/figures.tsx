import { Table } from '../../parts/layout.js';
import { listOf, read, textOf } from '../model/data.js';
import type { Part } from './card-context.js';

export const DataTable: Part = ({ props, cells = [], pointer, value, card }) => {
  const rows = listOf(props.data);
  const selected = new Set(listOf(value).map((row) => JSON.stringify(row)));
  const isSelected = (row: unknown): boolean => selected.has(JSON.stringify(row));
  const toggle = (index: number): void =>
    card.edit(
      pointer,
      rows.filter((row, at) => isSelected(row) !== (at === index)),
    );
  const headers = listOf(props.columns).map((column) => textOf(read(column, '/header')));
  return (
    <Table label="The card's table" columns={pointer ? ['Select', ...headers] : headers}>
      {cells.map((row, index) => (
        <tr key={index}>
          {pointer && (
            <td>
              <input
                type="checkbox"
                aria-label={`Select row ${index + 1}`}
                checked={isSelected(rows[index])}
                onChange={() => toggle(index)}
              />
            </td>
          )}
          {row.map((cell, at) => (
            <td key={at}>{card.draw(cell)}</td>
          ))}
        </tr>
      ))}
    </Table>
  );
};

/** Every kind is drawn as bars, which shows what is plotted if not how. */
export const Chart: Part = ({ props, cells = [] }) => {
  const rows = props.xAxisKey ? cells.map((row) => row.map(([text]) => textOf(text))) : [];
  const names = listOf(props.series).map((one) =>
    textOf(read(one, '/name') ?? read(one, '/dataKey')),
  );
  const most = rows
    .flatMap((row) => row.slice(1))
    .reduce((top, one) => Math.max(top, Math.abs(+one) || 0), 0);
  return (
    <figure class="proteus-chart">
      <figcaption class="hint">Chart of {names.join(', ')}</figcaption>
      {rows.map(([label, ...values], index) => (
        <div key={index}>
          <span>{label}</span>
          <div>
            {values.map((value, at) => (
              <small key={at}>
                <i style={{ width: `${(Math.abs(+value) / most) * 80 || 0}%` }} /> {value}
              </small>
            ))}
          </div>
        </div>
      ))}
    </figure>
  );
};
