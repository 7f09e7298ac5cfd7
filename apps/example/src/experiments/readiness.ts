import { ToolError } from 'nestjs-opal';
import { analyzeDesign, type DesignAnalysis, LONGEST_DAYS } from './design-analysis.js';
import { count } from './figures.js';
import { analyzeHypothesis, type HypothesisAnalysis } from './hypothesis-analysis.js';
import type { Proposal } from './proposal.js';
import {
  analyzeStatistics,
  COMFORTABLE_DAYS,
  type StatisticalAnalysis,
} from './statistical-analysis.js';

const READY_SCORE = 75;
const LOWEST_SCORE = 50;

export type ReadinessStatus = 'READY' | 'NEEDS_WORK' | 'NOT_READY';

interface Analyses {
  statistical_analysis: StatisticalAnalysis;
  hypothesis_analysis: HypothesisAnalysis;
  design_analysis: DesignAnalysis;
}

export interface Readiness extends Analyses {
  readiness_status: ReadinessStatus;
  overall_recommendations: string[];
}

export function assessReadiness(proposal: Proposal, now: Date): Readiness {
  for (const name of ['hypothesis', 'primary_metric'] as const) {
    if (!proposal[name].trim()) throw new ToolError(`"${name}" is blank. Ask the user for it.`);
  }
  const statistics = analyzeStatistics(proposal);
  const analyses: Analyses = {
    statistical_analysis: statistics,
    hypothesis_analysis: analyzeHypothesis(proposal.hypothesis, proposal.primary_metric),
    design_analysis: analyzeDesign(proposal, statistics.duration, now),
  };
  const steps = stepsBeforeLaunch(proposal, analyses);
  return {
    readiness_status: statusOf(analyses, steps),
    ...analyses,
    overall_recommendations: steps.length
      ? steps
      : [
          `Launch the test, and judge it only once each variation has ${count(statistics.sample_size)} visitors.`,
        ],
  };
}

function statusOf(analyses: Analyses, steps: string[]): ReadinessStatus {
  const isTooLong = analyses.statistical_analysis.duration > LONGEST_DAYS;
  if (isTooLong || analyses.hypothesis_analysis.score < LOWEST_SCORE) return 'NOT_READY';
  return steps.length ? 'NEEDS_WORK' : 'READY';
}

function stepsBeforeLaunch(
  { number_of_variations: variations }: Proposal,
  { statistical_analysis: statistics, hypothesis_analysis, design_analysis }: Analyses,
): string[] {
  const steps: string[] = [];
  if (statistics.duration > COMFORTABLE_DAYS) {
    const traffic = Math.ceil((statistics.sample_size * variations) / COMFORTABLE_DAYS);
    const fewer = variations > 2 ? ', test fewer variations' : '';
    steps.push(
      `To finish in ${COMFORTABLE_DAYS} days, bring ${count(traffic)} visitors a day${fewer} or aim for a larger effect.`,
    );
  } else if (statistics.warnings.length) {
    steps.push('Check the baseline rate, and size the test for a smaller effect.');
  }
  if (hypothesis_analysis.score < READY_SCORE) {
    steps.push(
      'Rewrite the hypothesis so that it has a change, an outcome, a reason and a measure.',
    );
  }
  if (design_analysis.warnings.length) steps.push('Resolve the warnings about the design.');
  return steps;
}
