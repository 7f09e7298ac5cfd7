export { island, islandResponse } from './island.js';
export type { Island, IslandOptions, IslandResponse } from './island.js';
export * as UI from './proteus/ui.js';
