const COUNT = new Intl.NumberFormat('en-US');
const PERCENT = new Intl.NumberFormat('en-US', { style: 'percent', maximumSignificantDigits: 6 });

export function count(value: number): string {
  return COUNT.format(value);
}

export function percent(fraction: number): string {
  return PERCENT.format(fraction);
}
