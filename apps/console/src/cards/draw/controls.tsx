import { useState } from 'preact/hooks';
import { listOf, pointerTo, read, textOf } from '../model/data.js';
import { answerEffect, effectOf } from '../model/handlers.js';
import type { Part } from './card-context.js';

const INPUT_TYPES =
  /^(number|color|hidden|range|search|time|tel|url|email|date|month|datetime-local|week|password)$/;

const TextControl: Part = ({ type, props, slots, pointer, value, style, card }) => {
  const shared = {
    style,
    placeholder: textOf(props.placeholder),
    required: !!props.required,
    readOnly: !!props.readOnly,
    value: pointer === undefined ? undefined : textOf(value),
    onInput: (event: Event) => card.edit(pointer, (event.target as HTMLInputElement).value),
  };
  if (type === 'Textarea' || type === 'RichTextEditor')
    return <textarea {...shared} rows={Number(props.rows) || 3} spellcheck={false} />;
  const kind = textOf(props.type) || (type === 'DateInput' ? 'date' : '');
  return (
    <span class="proteus-input">
      {card.draw(slots.addonBefore)}
      <input
        {...shared}
        type={(INPUT_TYPES.test(kind) ? kind : 'text') as 'text'}
        autocomplete="off"
      />
      {card.draw(slots.addonAfter)}
    </span>
  );
};

const Select: Part = ({ props, pointer, value, card }) => {
  const options = listOf(props.options);
  const chosen = options.findIndex((option) => read(option, '/value') === value);
  // The first option is shown, but is written only when it is picked.
  return (
    <select
      value={chosen}
      onChange={({ currentTarget }) =>
        card.edit(pointer, read(options, `/${currentTarget.value}/value`))
      }
    >
      {chosen < 0 && (
        <option value={-1} hidden>
          {textOf(read(options, '/0/label'))}
        </option>
      )}
      {options.map((option, index) => (
        <option key={index} value={index}>
          {textOf(read(option, '/label'))}
        </option>
      ))}
    </select>
  );
};

const Toggle: Part = ({ type, props, slots, pointer, value, style, card }) => (
  <label class="proteus-choice" style={style}>
    <input
      type="checkbox"
      role={type === 'Switch' ? 'switch' : undefined}
      required={!!props.required}
      checked={pointer === undefined ? undefined : !!value}
      onChange={({ currentTarget }) => card.edit(pointer, currentTarget.checked)}
    />
    <span>
      {card.draw(slots.children)}
      <small>{card.draw(slots.description)}</small>
    </span>
  </label>
);

const PillMenu: Part = ({ props, pointer, value, scope, card }) => {
  const chosen = listOf(value);
  const without = (list: unknown[], option: unknown): unknown[] =>
    list.filter((other) => read(other, '/value') !== read(option, '/value'));
  const search = pointerTo(props.inputName, scope.base);
  return (
    <span class="row">
      {!!props.inputName && (
        <input
          type="search"
          aria-label="Search"
          value={textOf(read(scope.data, search))}
          onInput={({ currentTarget }) => card.edit(search, currentTarget.value)}
          onChange={() =>
            props.onInputValueChange &&
            card.perform(effectOf(props.onInputValueChange, scope, false))
          }
        />
      )}
      {[...listOf(props.options).reduce<unknown[]>(without, chosen), ...listOf(props.options)].map(
        (option, index) => {
          const rest = without(chosen, option);
          const isChosen = rest.length < chosen.length;
          return (
            <button
              key={index}
              type="button"
              class={isChosen ? 'info' : ''}
              aria-pressed={isChosen}
              onClick={() => card.edit(pointer, isChosen ? rest : [...rest, option])}
            >
              {textOf(read(option, '/label'))}
            </button>
          );
        },
      )}
    </span>
  );
};

const Question: Part = ({ props, card }) => {
  const questions = listOf(props.questions);
  const [choices, setChoices] = useState<string[][]>([]);
  function choose(index: number, option: string): void {
    const last = read(questions[index], '/type') === 'multi_select' ? (choices[index] ?? []) : [];
    const next = last.includes(option) ? last.filter((one) => one !== option) : [...last, option];
    setChoices(Object.assign([...choices], { [index]: next }));
  }
  return (
    <div class="stack">
      {questions.map((item, index) => (
        <fieldset key={index} class="field">
          <legend>{textOf(read(item, '/question'))}</legend>
          {listOf(read(item, '/options'))
            .map(textOf)
            .map((option) => (
              <label key={option} class="proteus-choice">
                <input
                  type="checkbox"
                  checked={!!choices[index]?.includes(option)}
                  onChange={() => choose(index, option)}
                />
                {option}
              </label>
            ))}
        </fieldset>
      ))}
      <div class="row end">
        <button type="button" onClick={() => card.perform(answerEffect(props))}>
          Dismiss
        </button>
        <button
          type="button"
          class="primary"
          onClick={() => card.perform(answerEffect(props, choices))}
        >
          Answer
        </button>
      </div>
    </div>
  );
};

const Action: Part = ({ props, slots, scope, style, card }) => {
  const isSubmit = props.type === 'submit';
  return (
    <button
      type={isSubmit ? 'submit' : 'button'}
      class={/^(primary|danger)/.exec(textOf(props.appearance))?.[0]}
      style={style}
      aria-label={textOf(props['aria-label']) || undefined}
      disabled={'disabled' in props ? !!props.disabled : isSubmit && !card.isValid}
      onClick={() => props.onClick && card.perform(effectOf(props.onClick, scope))}
    >
      {card.draw(slots.icon)}
      <span>{card.draw(slots.children)}</span>
    </button>
  );
};

const Field: Part = ({ props, slots, style, card }) => (
  <div class="field" style={style}>
    <label class="field">
      <span>
        {card.draw(slots.label)}
        {!!props.required && <span aria-hidden="true"> *</span>}
      </span>
      {card.draw(slots.children)}
    </label>
    {[slots.info, slots.description].map((hint) => hint && <small>{card.draw(hint)}</small>)}
  </div>
);

const Range: Part = ({ props: { min, max, step } }) => (
  <input type="range" min={textOf(min)} max={textOf(max)} step={textOf(step)} />
);

export const CONTROLS: Record<string, Part> = {
  Input: TextControl,
  Textarea: TextControl,
  DateInput: TextControl,
  RichTextEditor: TextControl,
  Switch: Toggle,
  Checkbox: Toggle,
  Button: Action,
  Action,
  Field,
  Select,
  PillMenu,
  Question,
  Range,
};
