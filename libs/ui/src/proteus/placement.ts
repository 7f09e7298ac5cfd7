import { isRecord } from '../../../protocol/src/index.js';
import { isElement, type Props, refuse } from './node.js';

/** Elements that crash or mean nothing outside another. */
const ANCESTORS = new Map([
  ['CardHeader', 'Card'],
  ['DisclosureTrigger', 'Disclosure'],
  ['DisclosureContent', 'Disclosure'],
  ['SelectTrigger', 'Select'],
  ['SelectContent', 'Select'],
  ['MapIndex', 'Map'],
  ['DataTableRow', 'DataTable'],
]);

/** Checks what only the whole document shows. */
export function checkPlacement({ title, subtitle, body, actions, scripts }: Props): void {
  const visit = (node: unknown, ancestors: string[]): void => {
    if (typeof node !== 'object' || node === null) return;
    if (isElement(node)) {
      const needed = ANCESTORS.get(node.$type);
      if (needed && !ancestors.includes(needed))
        refuse(node.$type, `it works only inside a ${needed}. Put it in one.`);
      checkScript(node.onClick ?? node.onInputValueChange, scripts);
    }
    const inner = isElement(node) ? [...ancestors, node.$type] : ancestors;
    for (const child of Object.values(node)) visit(child, inner);
  };
  visit([title, subtitle, body, actions], []);
}

function checkScript(handler: unknown, scripts: unknown): void {
  if (!isRecord(handler) || typeof handler.script !== 'string') return;
  const [module = ''] = handler.script.split(':');
  if (!isRecord(scripts) || !Object.hasOwn(scripts, module))
    refuse('Document', `a handler runs "${handler.script}". Add "${module}" to \`scripts\`.`);
}
