import { component } from '../component.js';
import type { Handler } from '../handler.js';
import type { Bound, Children, Node } from '../node.js';
import type { Bindable, OneToFour, Style } from '../style.js';

type Box = Style & Children;

/** A flex box. Default: a row. */
export const Group = component<Box>('Group');

export const Card = component<Box>('Card');

/** Needs a Card around it. */
export const CardHeader = component<
  Box & { addonAfter?: Node; addonBefore?: Node; description?: Node; lineClamp?: Bound<OneToFour> }
>('CardHeader');

/** Stretches a link over its Card. `onClick` wins over `href`. */
export const CardLink = component<Box & { href?: Bound<string>; onClick?: Handler }>('CardLink');

export const Separator = component<Style>('Separator');

/** A collapsible section, of one DisclosureTrigger and one DisclosureContent. */
export const Disclosure = component<Box & { defaultOpen?: Bound<boolean> }>('Disclosure');

export const DisclosureTrigger = component<Box & { chevronPosition?: Bound<'end' | 'start'> }>(
  'DisclosureTrigger',
);

export const DisclosureContent = component<Box>('DisclosureContent');

/** Default `level`: `'1'`, which is 50 pixels high. */
export const Heading = component<Box & { level?: Bound<OneToFour> }>('Heading');

export const Text = component<Box & Bindable<{ lineClamp: OneToFour; truncate: boolean }>>('Text');

/** Opens a new tab. */
export const Link = component<Box & { href?: Bound<string> }>('Link');

/** `children` is one string of GitHub's Markdown. */
export const Markdown = component<Style & { children?: Bound<string> }>('Markdown');

/** A sandboxed frame that shows a `ui://` HTML resource. `height` is in pixels. */
export const Bridge = component<{ resource: string; height?: number; fallback?: Node }>('Bridge');

/** A Module Federation remote. Default `exposeKey`: `'.'`. */
export const Federated = component<{ entry: string; exposeKey?: string; fallback?: Node }>(
  'Federated',
);
