export interface HypothesisAnalysis {
  /** From 0 to 100. */
  score: number;
  feedback: string[];
  improvements: string[];
}

interface Part {
  isIn(hypothesis: string, metric: string): boolean;
  feedback: string;
  improvement: string;
}

const CHANGE =
  /\b(if we|by \w+ing|(add|show|test|offer|display|shorten|reorder|redesign|highlight|switch)(s|es|ed|ing)?|(chang|remov|replac|mov|introduc|renam|rewrit|enlarg)(e|es|ed|ing)|(mak|hid|us)(e|es|ing)|simplif(y|ies|ied|ying)|swap(s|ped|ping)?)\b/;
const OUTCOME =
  /\b((will|would|should|then|expects?)\b[^.]{0,80}\b(more|fewer|less|higher|lower|up|down)|(increas|decreas|improv|reduc|rais|ris|doubl)(e|es|ed|ing)|(boost|lift|lower|grow|drop|fall)s?)\b/;
const REASON =
  /\b(because|since|due to|given that|based on|as (shown|seen|suggested)|(research|data|surveys?|interviews?|analytics) (shows?|suggests?|found))\b/;
const MEASURE = /\d ?(%|(percent|per cent|percentage points?)\b)|\bmeasured (by|as|with|through)\b/;

const PARTS: Part[] = [
  {
    isIn: (hypothesis) => CHANGE.test(hypothesis),
    feedback: 'It names a change.',
    improvement: 'Name the change: "If we shorten the checkout form…".',
  },
  {
    isIn: (hypothesis) => OUTCOME.test(hypothesis),
    feedback: 'It predicts an outcome.',
    improvement: 'Predict the outcome and its direction: "…then orders will increase…".',
  },
  {
    isIn: (hypothesis) => REASON.test(hypothesis),
    feedback: 'It gives a reason.',
    improvement: 'Give the reason: "…because visitors give up at the address fields".',
  },
  {
    isIn: (hypothesis, metric) =>
      MEASURE.test(hypothesis) || words(hypothesis).includes(words(metric)),
    feedback: 'It says how success is measured.',
    improvement: 'Name the primary metric, or the size of the effect: "…by 10%".',
  },
];

/** Looks for English cue words. It judges the form of a hypothesis, and not its truth. */
export function analyzeHypothesis(hypothesis: string, metric: string): HypothesisAnalysis {
  const text = hypothesis.toLowerCase().replace(/\s+/g, ' ');
  const found = PARTS.filter((part) => part.isIn(text, metric));
  return {
    score: (100 * found.length) / PARTS.length,
    feedback: found.length
      ? found.map((part) => part.feedback)
      : ['No change, outcome, reason or measure was recognised. Only English is read.'],
    improvements: PARTS.filter((part) => !found.includes(part)).map((part) => part.improvement),
  };
}

/** Padded with spaces, so that "sign_ups" is found in "Sign-ups" and "rate" not in "separate". */
export function words(text: string): string {
  return ` ${(text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).join(' ')} `;
}
