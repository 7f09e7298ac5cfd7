const DATA = ['const', 'enum', 'default', 'examples'];
const MAPS = ['properties', 'patternProperties', '$defs'];

/** What the clients' public bug reports say that they refuse. */
export function faultsForClients(root: any): string[] {
  const faults = ['oneOf', 'anyOf', 'allOf', '$ref'].filter((keyword) => keyword in root);
  if (root.type !== 'object' || !root.properties) faults.push('a root with no properties');
  const visit = (node: any) => {
    if (typeof node !== 'object' || !node) return;
    if (node.type === 'array' && !node.items) faults.push('no items');
    if (Array.isArray(node.items)) faults.push('items as a list');
    if (Array.isArray(node.type) && node.type.includes('array')) faults.push('array among types');
    for (const [keyword, value] of Object.entries<any>(node)) {
      if (!DATA.includes(keyword))
        (MAPS.includes(keyword) ? Object.values(value) : [value]).forEach(visit);
    }
  };
  visit(root);
  return faults;
}
