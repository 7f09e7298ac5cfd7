import { type Props, textOf } from '../model/data.js';

const SIDES = {
  '': [''],
  t: ['-top'],
  r: ['-right'],
  b: ['-bottom'],
  l: ['-left'],
  x: ['-left', '-right'],
  y: ['-top', '-bottom'],
};
const AS_IN_CSS =
  'alignItems alignSelf justifyItems justifyContent placeItems display flex flexDirection flexWrap fontWeight overflow overflowX overflowY textAlign textTransform whiteSpace'.split(
    ' ',
  );
const FONTS = { xs: 10, sm: 12, md: 14, lg: 16, xl: 20, '2xl': 24, '3xl': 32, '4xl': 50 };
const RADII = { none: 0, xs: 2, sm: 4, md: 8, lg: 12, xl: 16, full: 999 };
const SIZES = { '2xs': 16, xs: 20, sm: 24, md: 32, lg: 40, xl: 48, '3xl': 80 };
const LIMITS = { xs: 320, sm: 384, md: 448, lg: 512 };
const TONES = Object.entries({
  bad: /error|danger/,
  good: /success/,
  warn: /warning/,
  info: /accent|information|primary|opal|link/,
});

/** The console's nearest class to an intent or a colour token. */
export function toneOf(token: unknown): string {
  return TONES.find(([, pattern]) => pattern.test(textOf(token)))?.[0] ?? '';
}

/** Preact sets these one by one on the element, which the page's policy allows. */
export function styleOf(props: Props): Record<string, string> {
  const style: Record<string, string> = {};
  function set(prop: string, property: string, convert: (token: string) => string): void {
    const token = textOf(props[prop]);
    if (/^[\w./-]+$/.test(token)) style[property] = convert(token);
  }
  for (const prop of AS_IN_CSS) set(prop, prop.replace(/[A-Z]/g, '-$&').toLowerCase(), String);
  for (const [letter, sides] of Object.entries(SIDES))
    for (const side of sides) {
      set(`p${letter}`, `padding${side}`, length());
      set(`m${letter}`, `margin${side}`, length());
      set(
        `border${letter.toUpperCase()}`,
        `border${side}`,
        (width) => `${width}px solid var(--line)`,
      );
    }
  set('gap', 'gap', length());
  for (const prop of ['size', 'w']) set(prop, 'width', length(SIZES));
  for (const prop of ['size', 'h']) set(prop, 'height', length(SIZES));
  set('maxW', 'max-width', length(LIMITS));
  set('maxH', 'max-height', length(LIMITS));
  set('rounded', 'border-radius', length(RADII));
  set('fontSize', 'font-size', length(FONTS));
  set('fontFamily', 'font-family', (font) => (font === 'mono' ? 'var(--mono)' : 'inherit'));
  set(
    'gridTemplateColumns',
    'grid-template-columns',
    (count) => `repeat(${count}, minmax(0, 1fr))`,
  );
  set('gridColumn', 'grid-column', (count) => `span ${count}`);
  set('color', 'color', (token) =>
    colour(token, 'accent-text', '', /secondary|tertiary|disabled/.test(token) ? 'muted' : 'ink'),
  );
  set('bg', 'background-color', (token) =>
    colour(token, 'accent-tint', '-tint', token === 'bg.default' ? 'surface' : 'sunken'),
  );
  return style;
}

function colour(token: string, accent: string, suffix: string, neutral: string): string {
  if (token === 'transparent') return token;
  const tone = toneOf(token);
  return `var(--${tone === 'info' ? accent : tone ? tone + suffix : neutral})`;
}

function length(named: Partial<Record<string, number>> = {}): (token: string) => string {
  return (token) => {
    if (/^\d+$/.test(token) || Object.hasOwn(named, token)) return `${named[token] ?? token}px`;
    if (token.includes('/')) return `calc(100% * ${token})`;
    return token === 'full' ? '100%' : token.replace(/^(fit|max|min)$/, '$1-content');
  };
}
