import type { Bound } from './node.js';

type Steps = 0 | 10 | 12 | 16 | 20 | 24 | 32 | 40 | 48 | 64 | 80;
type Space = `${Steps | 2 | 4 | 6 | 8}`;
type Scale = 'xs' | 'sm' | 'md' | 'lg';
type Alignment = 'stretch' | 'center' | 'end' | 'start' | 'normal';
export type OneToFour = `${1 | 2 | 3 | 4}`;
export type AvatarSize = Scale | '2xs' | 'xl' | '3xl';
type Fraction = '1/2' | '1/3' | '2/3' | '1/4' | '3/4';
type Size =
  `${Steps | 56 | 224 | 384}` | AvatarSize | Fraction | 'auto' | 'full' | 'fit' | 'max' | 'min';

/** A colour and its shades. */
type Family<Base extends string, Shade extends string> = Base | `${Base}.${Shade}`;

type Background =
  | Family<'accent' | 'error', 'hovered' | 'light' | 'pressed' | 'subtle'>
  | Family<'default' | 'default.inverse', 'hovered' | 'pressed'>
  | Family<'information', 'light' | 'subtle'>
  | Family<'secondary' | 'tertiary', 'hovered'>
  | Family<'success' | 'warning', 'hovered' | 'light' | 'subtle'>
  | `avatar.${'neutral' | 'purple'}`
  | `pill.${'default' | 'hovered'}`
  | `spinner.${'default' | 'inverse'}`
  | ('error.subtlest' | 'message.neutral' | 'overlay' | 'page');

type Foreground =
  | Family<'accent', 'hovered' | 'strong'>
  | Family<'default' | 'warning', 'inverse'>
  | Family<'error' | 'success' | 'warning', 'hovered' | 'light' | 'strong'>
  | Family<'information', 'light' | 'strong'>
  | `avatar.${'neutral' | 'purple'}`
  | `link.${'default' | 'default.hovered' | 'inverse' | 'subtle' | 'visited'}`
  | `spinner.${'default' | 'inverse'}`
  | ('black' | 'white' | 'disabled' | 'secondary' | 'tertiary');

type Border =
  | Family<'control', 'hovered'>
  | Family<'focus', 'error'>
  | (
      'accent' | 'default' | 'disabled' | 'error' | 'secondary' | 'success' | 'tertiary' | 'warning'
    );

type Color<Token> = Token | 'transparent' | 'current';
type Sides<Base extends string> = `${Base}${'' | 'b' | 'l' | 'r' | 't' | 'x' | 'y'}`;

type Tokens = Record<Sides<'p'> | 'gap', Space> &
  Record<Sides<'m'>, Space | 'auto'> &
  Record<'h' | 'w' | 'size', Size> &
  Record<'maxH' | 'maxW', Scale | 'full'> &
  Record<'alignItems' | 'alignSelf' | 'justifyItems', Alignment> &
  Record<`border${'' | 'B' | 'L' | 'R' | 'T'}`, '0' | '1' | '2'> &
  Record<'gridColumn' | 'gridTemplateColumns', OneToFour> &
  Record<`overflow${'' | 'X' | 'Y'}`, 'auto' | 'hidden' | 'visible'> & {
    animation: 'ping' | 'pulse' | 'spin';
    backgroundImage: 'gradient.opal';
    bg: Color<`bg.${Background}`>;
    borderColor: Color<`border.${Border}`>;
    color: Color<`fg.${Foreground}`>;
    cursor: 'text' | 'default' | 'pointer';
    display:
      | `${'' | 'inline-'}${'block' | 'flex'}`
      | `table${'' | '-cell' | '-row'}`
      | 'grid'
      | 'inline'
      | 'none';
    flex: '1' | 'initial' | 'none' | 'auto';
    flexDirection: `${'column' | 'row'}${'' | '-reverse'}`;
    flexWrap: 'nowrap' | 'wrap';
    fontFamily: 'heading' | 'mono' | 'sans';
    fontSize: Scale | `${'' | 2 | 3 | 4}xl` | 'inherit';
    fontWeight: `${400 | 500 | 600 | 700 | 900}` | 'inherit';
    gridAutoRows: 'fr';
    justifyContent:
      Alignment | `space-${'around' | 'between' | 'evenly'}` | `flex-${'end' | 'start'}`;
    objectFit: 'contain' | 'fill' | 'none' | 'cover';
    placeItems: 'center';
    pointerEvents: 'none' | 'auto';
    rounded: Scale | 'xl' | 'full' | 'inherit' | 'none';
    shadow: 'none' | 'sm' | 'md' | 'lg' | 'xl';
    textAlign: 'center' | 'end' | 'start' | 'justify';
    textTransform: 'none' | 'capitalize' | 'uppercase';
    transition: 'opacity' | 'transform' | 'all' | 'none' | 'colors';
    whiteSpace: 'nowrap';
    z: `${0 | 10 | 20 | 30}` | 'auto' | 'tooltip' | 'popover' | 'toast';
  };

/** Optional props that each take a literal or an expression. */
export type Bindable<Literals> = { [Key in keyof Literals]?: Bound<Literals[Key]> };

export type Style = Bindable<Tokens>;
export type UnsizedStyle = Omit<Style, 'size'>;
