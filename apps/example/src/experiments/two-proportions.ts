import jStat from 'jstat';

const SIGNIFICANCE = 0.05;
const POWER = 0.8;

/** Visitors in each variation for a pooled, two-sided z-test of each treatment against control. */
export function sampleSize(baseline: number, target: number, variations: number): number {
  // Bonferroni's correction.
  const alpha = SIGNIFICANCE / (variations - 1);
  const pooled = (baseline + target) / 2;
  const margin =
    quantile(1 - alpha / 2) * Math.sqrt(2 * variance(pooled)) +
    quantile(POWER) * Math.sqrt(variance(baseline) + variance(target));
  return Math.ceil((margin / (target - baseline)) ** 2);
}

/** Negative for a fall. */
export function cohensH(baseline: number, target: number): number {
  return 2 * (Math.asin(Math.sqrt(target)) - Math.asin(Math.sqrt(baseline)));
}

function variance(rate: number): number {
  return rate * (1 - rate);
}

function quantile(probability: number): number {
  return jStat.normal.inv(probability, 0, 1);
}
