/** A name without the case and the separators that spellings differ in. */
export function foldName(name: string): string {
  return name.toLowerCase().replace(/[_-]/g, '');
}

/** Whether one edit, or swapping two neighbours, turns one name into the other. */
export function isNearMiss(one: string, other: string): boolean {
  if (one === other || Math.abs(one.length - other.length) > 1) return false;
  let at = 0;
  while (one[at] === other[at]) at++;
  const agreeAfter = (skipInOne: number, skipInOther: number): boolean =>
    one.slice(at + skipInOne) === other.slice(at + skipInOther);
  const isSwap = one[at] === other[at + 1] && one[at + 1] === other[at] && agreeAfter(2, 2);
  return isSwap || agreeAfter(1, 1) || agreeAfter(1, 0) || agreeAfter(0, 1);
}

/** The name that takes the fewest edits to reach, spelling aside. */
export function nearestTo(name: string, known: readonly string[]): string | undefined {
  const folded = foldName(name.slice(0, 64));
  const distances = known.map((other) => distanceBetween(folded, foldName(other)));
  return known[distances.indexOf(Math.min(...distances))];
}

function distanceBetween(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (let at = 0; at < one.length; at++) {
    const [above, next] = [row, [at + 1]];
    for (let index = 0; index < other.length; index++) {
      const replaced = (above[index] as number) + Number(one[at] !== other[index]);
      next.push(Math.min(replaced, (above[index + 1] as number) + 1, (next[index] as number) + 1));
    }
    row = next;
  }
  return row.at(-1) as number;
}
