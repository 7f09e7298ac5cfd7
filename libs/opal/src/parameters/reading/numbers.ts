const DECIMAL = /^[+-]?(\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** Any number with this many significant digits survives being a double. */
const SURE_DIGITS = 15;
/** A rounded 64-bit id seldom looks rounder than this. */
const ROUND_DIGITS = 6;

/** A base-ten number, or nothing if the text is none or if reading it would change a whole number. */
export function parseNumber(text: string): number | undefined {
  const mantissa = DECIMAL.exec(text)?.[1];
  if (mantissa === undefined) return undefined;
  const number = Number(text);
  if (!Number.isFinite(number)) return undefined;
  // A long fraction is rounded, as in JSON, but never into a whole number that was not written.
  return !Number.isInteger(number) || digitsOf(mantissa) === digitsOfNumber(number)
    ? number
    : undefined;
}

/** Whether a number may be a neighbour of the integer that was written. `1e21` is taken as meant. */
export function mayHaveLostDigits(number: number): boolean {
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return false;
  return !Number.isFinite(number) || digitsOfNumber(number).length > SURE_DIGITS;
}

/** With no type to say that it is a quantity, a number of an id's size must be plainly round. */
export function mayBeRoundedId(number: number): boolean {
  const size = Math.abs(number);
  return size > Number.MAX_SAFE_INTEGER && size <= 2 ** 64
    ? digitsOfNumber(number).length > ROUND_DIGITS
    : mayHaveLostDigits(number);
}

function digitsOfNumber(number: number): string {
  return digitsOf(Math.abs(number).toExponential().replace(/e.*/, ''));
}

/** Without the point and the outer zeros. */
function digitsOf(mantissa: string): string {
  const digits = mantissa.replace('.', '').replace(/^0+/, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}
