import { createContext, type JSX } from 'preact';
import { useContext } from 'preact/hooks';
import type { Effect } from '../model/handlers.js';
import type { Content, View } from '../model/view.js';

export interface Card {
  isValid: boolean;
  draw: (content?: Content) => (JSX.Element | string)[];
  edit: (pointer: string | undefined, value: unknown) => void;
  perform: (effect: Effect) => void;
}

/** Draws one type of element. */
export type Part = (
  view: View & { style: Record<string, string>; card: Card },
) => JSX.Element | null;

export const CardContext = createContext<Card | undefined>(undefined);

export function useCard(): Card {
  return useContext(CardContext) as Card;
}
