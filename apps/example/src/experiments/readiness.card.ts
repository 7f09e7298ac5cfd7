import { UI } from 'nestjs-opal/ui';
import type { ReadinessStatus } from './readiness.js';

type Intent = 'success' | 'warning' | 'danger';

export function readinessCard(): UI.Document {
  return UI.Document({
    title: 'A/B test readiness',
    body: [
      UI.Group({
        children: [
          badge('READY', 'Ready', 'success'),
          badge('NEEDS_WORK', 'Needs work', 'warning'),
          badge('NOT_READY', 'Not ready', 'danger'),
        ],
      }),
      UI.Group({
        gap: '24',
        flexWrap: 'wrap',
        children: [
          figure('Visitors per variation', '/statistical_analysis/sample_size'),
          figure('Days', '/statistical_analysis/duration'),
          figure("Cohen's h", '/statistical_analysis/cohens_h', { maximumSignificantDigits: 3 }),
          figure('Hypothesis, out of 100', '/hypothesis_analysis/score'),
        ],
      }),
      warnings('/statistical_analysis/warnings'),
      warnings('/design_analysis/warnings'),
      section('Next steps', '/overall_recommendations'),
      section('The hypothesis', '/hypothesis_analysis/feedback'),
      section('To improve the hypothesis', '/hypothesis_analysis/improvements'),
      section('The design', '/design_analysis/recommendations'),
    ],
  });
}

function badge(status: ReadinessStatus, label: string, intent: Intent): UI.Element {
  return UI.Show({
    when: { '==': [UI.Value({ path: '/readiness_status' }), status] },
    children: UI.Badge({ intent, children: label }),
  });
}

function figure(label: string, path: string, options: Record<string, number> = {}): UI.Element {
  return UI.Group({
    flexDirection: 'column',
    children: [
      UI.Text({ fontSize: 'sm', color: 'fg.secondary', children: label }),
      UI.Text({
        fontSize: 'xl',
        fontWeight: '600',
        children: UI.Value({ path, formatter: { type: 'Number', options } }),
      }),
    ],
  });
}

function warnings(path: string): UI.Element {
  return UI.Map({
    path,
    children: UI.Alert({ intent: 'warning', children: UI.Value({ path: '' }) }),
  });
}

function section(title: string, path: string): UI.Element {
  return UI.Show({
    when: { '>': [UI.Length({ path }), 0] },
    children: UI.Group({
      flexDirection: 'column',
      gap: '4',
      children: [
        UI.Text({ fontWeight: '600', children: title }),
        UI.Map({ path, children: UI.Text({ children: UI.Value({ path: '' }) }) }),
      ],
    }),
  });
}
