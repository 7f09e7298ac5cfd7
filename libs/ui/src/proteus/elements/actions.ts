import { type Builder, component } from '../component.js';
import type { Handler } from '../handler.js';
import { type Bound, type Children, type Element, type Node, refuse } from '../node.js';
import type { UnsizedStyle } from '../style.js';

type Appearance =
  `${'default' | 'primary'}${'' | '-opal'}` | `danger${'' | '-outline'}` | 'subtle' | 'inverse';

type ActionProps = UnsizedStyle &
  Children & {
    appearance?: Bound<Appearance>;
    disabled?: Bound<boolean>;
    icon?: Node;
    /** Default `'button'`. `'submit'` is disabled while the form is invalid, and needs `onClick`. */
    type?: Bound<'button' | 'reset' | 'submit'>;
    'aria-label'?: string;
    onClick?: Handler;
  };

export const Action = button('Action');

/** The same component as Action. */
export const Button = button('Button');

/**
 * Emits what has replaced it in Proteus: a subtle Action that posts a message. Both its label and
 * the message default to `'Cancel'`. It has no text box, so `placeholder` is ignored.
 */
export function CancelAction(props: ActionProps & { placeholder?: string } = {}): Element<string> {
  const {
    placeholder,
    appearance = 'subtle',
    children = 'Cancel',
    onClick = { message: 'Cancel' },
    ...rest
  } = props;
  return Action({ ...rest, appearance, children, onClick });
}

function button(type: string): Builder<ActionProps> {
  return component<ActionProps>(type, (props) =>
    props.type === 'submit' && !props.onClick
      ? refuse(type, 'a submit button sends nothing by itself. Give it an `onClick`.')
      : props,
  );
}
