/** A proposal that is ready: 62,468 visitors in 13 days. */
export const PROPOSAL = {
  hypothesis:
    'If we shorten the checkout form, orders will increase by 10%, because visitors give up at the address fields.',
  baseline_conversion_rate: 0.05,
  minimum_detectable_effect: 0.1,
  daily_traffic: 5000,
  primary_metric: 'checkout_rate',
};
