import type { JSX } from 'preact';
import type { Layout } from './model/view.js';

const CONSEQUENCES = { shown: 'is blank', sent: 'is not sent', tested: 'is only in a condition' };

export function Findings({ missing, warnings }: Layout): JSX.Element {
  const isAmiss = missing.some(({ use }) => use !== 'tested');
  return (
    <div class="findings">
      <section class={isAmiss ? 'warn' : ''} aria-label="Missing paths">
        <strong>{missing.length > 0 ? 'Not in the data' : 'No path is missing'}</strong>
        {missing.length > 0 && (
          <ul>
            {missing.map(({ pointer, use, others }) => (
              <li key={pointer}>
                <span class="mono">{pointer}</span> {CONSEQUENCES[use]}
                {others > 0 && `, and so in ${others} more ${others > 1 ? 'rows' : 'row'}`}
              </li>
            ))}
          </ul>
        )}
      </section>
      {warnings.length > 0 && (
        <section class="warn" aria-label="Warnings">
          <strong>In Opal's renderer</strong>
          <ul>
            {warnings.map((warning) => (
              <li key={warning}>{warning}</li>
            ))}
          </ul>
        </section>
      )}
    </div>
  );
}
