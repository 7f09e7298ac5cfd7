import { Injectable } from '@nestjs/common';
import { Resource, Tool } from 'nestjs-opal';
import type { UI } from 'nestjs-opal/ui';
import { Proposal } from './proposal.js';
import { readinessCard } from './readiness.card.js';
import { assessReadiness, type Readiness } from './readiness.js';

const CARD = 'ui://experiments/readiness';

@Injectable()
export class ExperimentTools {
  @Tool({
    name: 'test_readiness_analyzer',
    description:
      'Judges whether an A/B test proposal is ready to launch. Gives the sample size per variation and the duration in days, and reviews the hypothesis and the design.',
    scope: 'experiments',
    access: 'read',
    endpoint: '/analyze',
    uiResource: CARD,
    // It reads no stored data, so no write can make a kept verdict stale.
    cache: { seconds: 60 },
  })
  analyze(proposal: Proposal): Readiness {
    return assessReadiness(proposal, new Date());
  }

  @Resource({ uri: CARD, title: 'A/B test readiness' })
  card(): UI.Document {
    return readinessCard();
  }
}
