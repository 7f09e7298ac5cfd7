import { PROTEUS_MIME_TYPE } from '../../../protocol/src/index.js';

export * from './elements/actions.js';
export * from './elements/controls.js';
export * from './elements/display.js';
export * from './elements/document.js';
export * from './elements/expressions.js';
export * from './elements/layout.js';
export { formParams } from './form-params.js';
export type { Handler } from './handler.js';
export type { Element, Node } from './node.js';

/** The MIME type of a document. `@Resource` sets it for you. */
export const MIME_TYPE = PROTEUS_MIME_TYPE;
