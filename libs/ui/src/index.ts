export { island, islandResponse } from './island.js';
export type { Island, IslandResponse } from './island.js';
export * as UI from './proteus/ui.js';
