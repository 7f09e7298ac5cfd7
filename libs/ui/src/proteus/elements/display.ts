import { isRecord } from '../../../../protocol/src/index.js';
import { type Builder, component, withFallback } from '../component.js';
import type { Formatter } from '../formatter.js';
import {
  type Bound,
  type Children,
  type Element,
  isElement,
  mapProps,
  type Node,
  type Props,
} from '../node.js';
import { onScreen } from '../screen.js';
import type { AvatarSize, Bindable, Style, UnsizedStyle } from '../style.js';

type Intent = 'information' | 'success' | 'warning' | 'danger' | 'neutral';
type Avatars = UnsizedStyle & Children & { size?: Bound<AvatarSize> };
type Rows = Bound<readonly object[]> | Element<'Zip'>;

interface Column {
  /** May be nested, as `a/b`. */
  accessorKey: string;
  header: string;
  /** Read the row with DataTableRow, not Value. Wins over `format`. */
  cell?: Node;
  format?: Formatter;
  size?: number;
}

export const Alert = component<Style & Children & { intent?: Bound<Intent | 'opal'> }>(
  'Alert',
  (props) => withFallback(props, 'intent', 'neutral'),
);

export const Badge = component<Style & Children & { intent?: Bound<Intent | 'primary'> }>('Badge');

/** Its initials come from `name`. */
export const Avatar = component<
  Avatars &
    Bindable<{
      colorScheme: 'purple' | 'neutral';
      fallback: 'opal' | 'team' | 'user';
      name: string;
      src: string;
    }>
>('Avatar');

export const AvatarGroup = component<Avatars>('AvatarGroup');

/** `date` is in ISO 8601. Default: the date without the time. */
export const Time = component<
  Style & { date: Bound<string> } & Bindable<{ showDate: boolean; showTime: boolean }>
>('Time', (props) =>
  // A plain date is read as midnight in UTC, which is the day before further west.
  typeof props.date === 'string' && /^\d{4}-\d\d-\d\d$/.test(props.date)
    ? { ...props, date: `${props.date}T00:00:00` }
    : props,
);

/** `name` is one of the host's icons, or a URL. */
export const Icon = component<Style & { name: string }>('Icon');

/** Emits the Icon named `Calendar`, which has replaced it in Proteus. */
export const IconCalendar = component<Style>('Icon', (props) => ({ ...props, name: 'Calendar' }));

export const FileIcon = component<Style & { mimeType?: Bound<string> }>('FileIcon');

export const Image = component<Style & Bindable<{ alt: string; src: string }>>('Image');

interface CarouselProps {
  images: Bound<readonly { src: string; alt?: string; thumb?: string }[]>;
  title?: Bound<string>;
}

const carousel = component<CarouselProps>('ImageCarousel');

/** Is left out while the data lacks its `images`, since the renderer would throw. */
export const ImageCarousel: Builder<CarouselProps> = (props) => {
  const children = carousel(props);
  return isElement(props.images, 'Value', 'DataTableRow')
    ? { $type: 'Show', when: { '!!': props.images }, children }
    : children;
};

/**
 * Default `type`: `'line'`.
 * Plots nothing without `xAxisKey`, which defaults to the only key
 * of a Zip or of literal rows that is not a series.
 */
export const Chart = component<{
  data?: Rows;
  layout?: 'horizontal' | 'vertical';
  series?: Bound<readonly { dataKey: string; name?: string }[]>;
  type?: 'bar' | 'line';
  xAxisKey?: string;
}>('Chart', (props) => {
  const [xAxisKey, ...others] = props.xAxisKey === undefined ? unplottedKeys(props) : [];
  return xAxisKey === undefined || others.length > 0 ? props : { ...props, xAxisKey };
});

/** `rowSelection` is the path that the selected rows are written to. */
export const DataTable = component<{
  columns?: Bound<readonly Column[]>;
  data?: Rows;
  rowSelection?: string;
}>('DataTable', (props) =>
  Array.isArray(props.columns) ? { ...props, columns: props.columns.map(toColumn) } : props,
);

function unplottedKeys({ data, series }: Props): string[] {
  const rows = isElement(data, 'Zip') ? [data.sources] : data;
  if (!Array.isArray(rows) || !Array.isArray(series)) return [];
  const keys = new Set(rows.filter(isRecord).flatMap((row) => Object.keys(row)));
  for (const { dataKey } of series.filter(isRecord))
    keys.delete(String(dataKey).replace(/\/.*/, ''));
  return [...keys];
}

function toColumn(column: Props): Props {
  return mapProps(column, (value, key) =>
    key === 'cell' ? onScreen(value, 'DataTable.columns') : value,
  );
}
