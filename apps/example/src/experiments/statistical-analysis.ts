import { ToolError } from 'nestjs-opal';
import { count, percent } from './figures.js';
import type { Proposal } from './proposal.js';
import { cohensH, sampleSize } from './two-proportions.js';

export const COMFORTABLE_DAYS = 30;
const PLAUSIBLE_LIFT = 0.5;
const FEWEST_OUTCOMES = 10;
// A lift that is meant to reach 100% can pass it by a rounding error.
const ROUNDING = 1e-12;

export interface StatisticalAnalysis {
  /** Visitors in each variation. */
  sample_size: number;
  /** Whole days. */
  duration: number;
  cohens_h: number;
  warnings: string[];
}

export function analyzeStatistics(proposal: Proposal): StatisticalAnalysis {
  const {
    baseline_conversion_rate: baseline,
    minimum_detectable_effect: lift,
    daily_traffic: traffic,
    number_of_variations: variations,
  } = proposal;
  const target = targetRate(baseline, lift);

  const size = sampleSize(baseline, target, variations);
  if (!Number.isSafeInteger(size * variations)) {
    throw new ToolError(
      `A lift of ${lift} on a rate of ${baseline} needs more visitors than can be counted. Give a larger "minimum_detectable_effect" (0.1 for 10%), or check "baseline_conversion_rate".`,
    );
  }
  const duration = Math.ceil((size * variations) / traffic);
  if (!Number.isSafeInteger(duration)) {
    throw new ToolError(
      `At a "daily_traffic" of ${traffic} the test needs more days than can be counted. Give the number of visitors who enter it each day, such as 5000.`,
    );
  }

  const warnings: string[] = [];
  if (duration > COMFORTABLE_DAYS) {
    warnings.push(
      `The test needs ${count(duration)} days. Past ${COMFORTABLE_DAYS}, seasons and lost cookies blur the result.`,
    );
  }
  if (Math.abs(lift) > PLAUSIBLE_LIFT) {
    warnings.push(
      `A change of ${percent(lift)} is rare, and a test of this size will miss a smaller one. The effect is read as a fraction: 0.1 means 10%.`,
    );
  }
  if (size * Math.min(baseline, 1 - baseline, target, 1 - target) < FEWEST_OUTCOMES) {
    warnings.push(
      `A variation expects fewer than ${FEWEST_OUTCOMES} visitors who convert, or who do not, so the z-test and this sample size are unreliable.`,
    );
  }
  return { sample_size: size, duration, cohens_h: cohensH(baseline, target), warnings };
}

function targetRate(baseline: number, lift: number): number {
  if (baseline === 0) {
    throw new ToolError(
      '"baseline_conversion_rate" must be above 0, since no relative lift moves a rate of 0. Give an estimate, such as 0.01 for 1%.',
    );
  }
  if (lift === 0) {
    throw new ToolError(
      '"minimum_detectable_effect" cannot be 0, since no sample detects that. Give the smallest lift worth finding, such as 0.1 for 10%.',
    );
  }
  const target = baseline * (1 + lift);
  if (target > 1 + ROUNDING) {
    // Rounded down, so that the advice itself is accepted.
    const largest = Math.floor((1 / baseline - 1) * 1e4) / 1e4;
    const advice = largest > 0 ? `at most ${largest}` : 'negative';
    throw new ToolError(
      `A lift of ${lift} takes a rate of ${baseline} past 100% conversion. At this "baseline_conversion_rate", make "minimum_detectable_effect" ${advice}. Both are fractions: 0.01 means 1%.`,
    );
  }
  return Math.min(target, 1);
}
