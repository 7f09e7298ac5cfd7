import { ToolError } from 'nestjs-opal';
import { percent } from './figures.js';
import { words } from './hypothesis-analysis.js';
import type { Proposal } from './proposal.js';

export const LONGEST_DAYS = 90;
const MOST_VARIATIONS = 4;
const MOST_SECONDARY_METRICS = 5;
const DAY_MS = 86_400_000;
const AMOUNT = / (revenue|average|aov|order value|time on|time spent|duration) /;

export interface DesignAnalysis {
  warnings: string[];
  recommendations: string[];
}

export function analyzeDesign(proposal: Proposal, duration: number, now: Date): DesignAnalysis {
  const {
    minimum_detectable_effect: lift,
    number_of_variations: variations,
    primary_metric: primary,
    secondary_metrics: secondary,
    test_start_date: startDate,
  } = proposal;
  const warnings: string[] = [];
  const recommendations: string[] = [];

  if (variations > MOST_VARIATIONS) {
    warnings.push(
      `${variations} variations split the traffic thinly, and each comparison must meet a stricter threshold.`,
    );
    recommendations.push(`Keep the control and the ${MOST_VARIATIONS - 1} most promising ideas.`);
  }
  if (AMOUNT.test(words(primary))) {
    warnings.push(
      'The primary metric looks like an amount, and these figures hold only for a rate.',
    );
    recommendations.push('Decide the test on a rate, such as the share of visitors who buy.');
  }
  if (lift < 0) {
    recommendations.push(
      `The test is sized for a fall of ${percent(-lift)}. Check that a fall is meant.`,
    );
  }

  if (secondary.length === 0) {
    recommendations.push('Add a secondary metric, to catch harm that the primary one would hide.');
  }
  if (secondary.length > MOST_SECONDARY_METRICS) {
    warnings.push(`Among ${secondary.length} secondary metrics, one may well move by chance.`);
    recommendations.push(`Keep at most ${MOST_SECONDARY_METRICS} secondary metrics.`);
  }
  if (secondary.map(words).includes(words(primary))) {
    recommendations.push('Remove the primary metric from the secondary ones.');
  }

  const start = startDate === undefined ? undefined : startOfDay(startDate);
  // The user's zone is unknown, and a day lasts somewhere until noon UTC of the next.
  const isPast = start !== undefined && start + 1.5 * DAY_MS <= now.getTime();
  if (isPast) {
    warnings.push(`The start date, ${dayOf(start)}, is in the past.`);
    recommendations.push(
      'Choose a new start date. If the test is running, keep its original plan.',
    );
  }
  if (duration <= LONGEST_DAYS)
    recommendations.push(schedule(duration, isPast ? undefined : start));

  return { warnings, recommendations };
}

function schedule(duration: number, start: number | undefined): string {
  const days = Math.ceil(duration / 7) * 7;
  const dates =
    start === undefined ? '' : `, from ${dayOf(start)} to ${dayOf(start + (days - 1) * DAY_MS)}`;
  return `Run for ${days} days${dates}, so that every day of the week counts equally.`;
}

function startOfDay(date: string): number {
  // ISO 8601 also has weeks and bare years, which name no day.
  const time = Date.parse(/^\d{4}-\d\d-\d\d/.exec(date)?.[0] ?? '');
  if (Number.isNaN(time)) throw new ToolError('"test_start_date" must be a day, as YYYY-MM-DD.');
  return time;
}

function dayOf(time: number): string {
  return new Date(time).toISOString().replace(/T.*/, '');
}
