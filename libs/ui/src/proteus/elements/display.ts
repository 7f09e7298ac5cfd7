import { component } from '../component.js';
import type { Formatter } from '../formatter.js';
import {
  type Bound,
  type Children,
  type Element,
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

export const Alert = component<Style & Children & { intent?: Bound<Intent | 'opal'> }>('Alert');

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
>('Time');

/** `name` is one of the host's icons, or a URL. */
export const Icon = component<Style & { name: string }>('Icon');

/** Emits the Icon named `Calendar`, which has replaced it in Proteus. */
export const IconCalendar = component<Style>('Icon', (props) => ({ ...props, name: 'Calendar' }));

export const FileIcon = component<Style & { mimeType?: Bound<string> }>('FileIcon');

export const Image = component<Style & Bindable<{ alt: string; src: string }>>('Image');

export const ImageCarousel = component<{
  images: Bound<readonly { src: string; alt?: string; thumb?: string }[]>;
  title?: Bound<string>;
}>('ImageCarousel');

/** Default `type`: `'line'`. */
export const Chart = component<{
  data?: Rows;
  layout?: 'horizontal' | 'vertical';
  series?: Bound<readonly { dataKey: string; name?: string }[]>;
  type?: 'bar' | 'line';
  xAxisKey?: string;
}>('Chart');

/** `rowSelection` is the path that the selected rows are written to. */
export const DataTable = component<{
  columns?: Bound<readonly Column[]>;
  data?: Rows;
  rowSelection?: string;
}>('DataTable', (props) =>
  Array.isArray(props.columns) ? { ...props, columns: props.columns.map(toColumn) } : props,
);

function toColumn(column: Props): Props {
  return mapProps(column, (value, key) =>
    key === 'cell' ? onScreen(value, 'DataTable.columns') : value,
  );
}
