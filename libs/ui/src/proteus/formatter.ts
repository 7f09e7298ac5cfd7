/** Options go to `Intl`, in the viewer's locale. */
export type Formatter =
  | 'Number'
  | 'DateTime'
  | { type: 'Number'; options?: Intl.NumberFormatOptions }
  | { type: 'DateTime'; options?: Intl.DateTimeFormatOptions };
