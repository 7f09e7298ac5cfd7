import type { JSX } from 'preact';
import { listOf, textOf } from '../model/data.js';
import { effectOf } from '../model/handlers.js';
import type { Content, View } from '../model/view.js';
import { type Part, useCard } from './card-context.js';
import { CONTROLS } from './controls.js';
import { Chart, DataTable } from './figures.js';
import { Link, markdown } from './markdown.js';
import { styleOf, toneOf } from './style.js';

export function draw(content: Content = []): (JSX.Element | string)[] {
  return content.map((view) =>
    typeof view === 'string' ? view : <Drawn key={view.key} view={view} />,
  );
}

function Drawn({ view }: { view: View }): JSX.Element {
  const Shape = PARTS.get(view.type) ?? NotDrawn;
  return <Shape {...view} style={styleOf(view.props)} card={useCard()} />;
}

const box =
  (name: string): Part =>
  ({ props, slots, style }) => (
    <div class={`${name} ${toneOf(props.intent)}`} style={style}>
      {draw(slots.children)}
    </div>
  );

/** Also images, since the page's policy loads none from elsewhere. */
const NotDrawn: Part = ({ type, props, slots }) => {
  const detail = props.resource ?? props.entry ?? props.alt ?? props.src ?? props.name;
  return (
    <div class="proteus-box">
      <strong>{type}</strong> is not drawn here. {textOf(detail).slice(0, 120)}
      {slots.fallback && <div>{draw(slots.fallback)}</div>}
    </div>
  );
};

const Document: Part = ({ props, slots }) => {
  const isInline = props.appearance === 'inline';
  const scripts = Object.keys(props.scripts ?? {});
  return (
    <div class={isInline ? 'stack' : 'stack proteus-frame'}>
      {!isInline && (!!props.appName || slots.title) && (
        <div>
          <small>{textOf(props.appName)}</small>
          <strong class="proteus-title">{draw(slots.title)}</strong>
          {slots.title && <small>{draw(slots.subtitle)}</small>}
        </div>
      )}
      <div class={`proteus-column ${props.compact ? 'compact' : ''}`}>{draw(slots.body)}</div>
      {slots.actions && <div class="row end">{draw(slots.actions)}</div>}
      {scripts.length > 0 && (
        <div class="proteus-box">
          <strong>Scripts</strong> are not run here. {scripts.join(', ')}
        </div>
      )}
    </div>
  );
};

const Disclosure: Part = ({ props, slots, style }) => {
  return (
    <details open={!!props.defaultOpen} style={style}>
      {draw(slots.children)}
    </details>
  );
};

const Time: Part = ({ props: { date, showDate = true, showTime }, style }) => {
  const time = new Date(textOf(date));
  if (Number.isNaN(time.getTime())) return null;
  const parts = [
    showDate && time.toLocaleDateString(undefined, { dateStyle: 'medium' }),
    showTime && time.toLocaleTimeString(undefined, { timeStyle: 'short' }),
  ];
  return <time style={style}>{parts.filter(Boolean).join(', ')}</time>;
};

const Icon: Part = ({ type, props }) => (
  <span
    class="proteus-icon"
    role="img"
    aria-label={`${type} ${textOf(props.name ?? props.mimeType)}`}
  />
);

const PARTS = new Map(
  Object.entries<Part>({
    ...CONTROLS,
    Document,
    Disclosure,
    Time,
    Chart,
    DataTable,
    Icon,
    FileIcon: Icon,
    Text: box(''),
    Badge: box('badge'),
    Alert: box('proteus-alert'),
    Card: box('card proteus-card proteus-column'),
    AvatarGroup: box('row'),
    DisclosureContent: box(''),
    DisclosureTrigger: ({ slots }) => <summary>{draw(slots.children)}</summary>,
    Separator: ({ style }) => <hr style={style} />,
    Group: ({ props, slots, style }) => {
      const align = textOf(props.flexDirection).startsWith('column') ? 'stretch' : 'center';
      return (
        <div style={{ display: 'flex', 'align-items': align, ...style }}>
          {draw(slots.children)}
        </div>
      );
    },
    Heading: ({ props, slots, style }) => {
      const size = [50, 32, 24, 20][Number(props.level ?? 1) - 1];
      return (
        <strong style={{ display: 'block', 'font-size': `${size}px`, ...style }}>
          {draw(slots.children)}
        </strong>
      );
    },
    CardHeader: ({ slots, style }) => (
      <div class="proteus-input" style={style}>
        {draw(slots.addonBefore)}
        <div>
          <strong>{draw(slots.children)}</strong>
          <small>{draw(slots.description)}</small>
        </div>
        {draw(slots.addonAfter)}
      </div>
    ),
    Link: ({ props, slots }) => <Link href={props.href}>{draw(slots.children)}</Link>,
    CardLink: ({ props, slots, scope, card }) =>
      props.onClick ? (
        <button
          type="button"
          class="quiet"
          onClick={() => card.perform(effectOf(props.onClick, scope, false))}
        >
          {draw(slots.children)}
        </button>
      ) : (
        <Link href={props.href}>{draw(slots.children)}</Link>
      ),
    Markdown: ({ slots, style }) => (
      <div class="proteus-column" style={style}>
        {markdown(listOf(slots.children).map(textOf).join(''))}
      </div>
    ),
    Avatar: ({ props, slots }) => (
      <span class="proteus-avatar info">
        {slots.children
          ? draw(slots.children)
          : textOf(props.name)
              .match(/(?<!\S)\S/gu)
              ?.slice(0, 2)}
      </span>
    ),
  }),
);
