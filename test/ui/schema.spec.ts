import { existsSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { UI } from 'nestjs-opal/ui';
import type ts from 'typescript';
import { expect, it } from 'vitest';
import { robotsForm } from '../../apps/example/src/sites/robots.form.js';
import { compile, pathOf } from './compile.js';
import { everyBuilder } from './fixtures/every-builder.js';

const SCHEMA = pathOf('../../../shared/proteus/public-schema.json');

it("agrees with Proteus's own schema", ({ skip }) => {
  skip(!existsSync(SCHEMA), `Proteus's schema is not at ${SCHEMA}`);
  const { definitions } = JSON.parse(readFileSync(SCHEMA, 'utf8'));
  const validate = new Ajv({ strict: false, inlineRefs: false }).compile({
    definitions,
    $ref: '#/definitions/ProteusDocument',
  });

  const sent = JSON.stringify(everyBuilder);
  expect(validate(JSON.parse(sent)), 'every builder').toBe(true);
  expect(validate(robotsForm('save')), "the example's form").toBe(true);
  expect(validate(UI.Document({ body: UI.Group({ gap: 8 as never }) })), 'a wrong token').toBe(
    false,
  );

  const declared = declaredProps();
  const elements = Object.values<any>(definitions).filter(({ properties }) => properties?.$type);
  expect(elements).toHaveLength(50);
  for (const {
    properties: { $type, ...props },
  } of elements) {
    expect(sent).toContain(`"$type":"${$type.const}"`);
    const allowed = Object.entries(props).map(([name, schema]) => [
      name,
      literalsOf(schema, definitions),
    ]);
    expect.soft(declared($type.const), $type.const).toEqual(Object.fromEntries(allowed));
  }
}, 120_000);

/** The tokens that the schema allows for a prop, and none if it takes any string. */
function literalsOf(schema: any, definitions: any): unknown[] {
  if (schema.$ref?.includes('SprinkleProp_'))
    return literalsOf(definitions[schema.$ref.split('/').pop()], definitions);
  if ('const' in schema) return [schema.const];
  const choices: any[] = schema.anyOf ?? [];
  if (choices.some((choice) => choice.type === 'string' && !choice.enum && !choice.const))
    return [];
  return [...(schema.enum ?? choices.flatMap((choice) => literalsOf(choice, definitions)))].sort();
}

/** Asks the compiler for a builder's props, each with its tokens. */
function declaredProps() {
  const entry = '../../libs/ui/src/proteus/ui.ts';
  const program = compile(entry);
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(pathOf(entry))!)!;
  const typeOf = (symbol: ts.Symbol) => checker.getTypeOfSymbol(symbol).getNonNullableType();
  const tokensOf = (type: ts.Type) =>
    (type.isUnion() ? type.types : [type])
      .flatMap((member) =>
        member.isStringLiteral() || member.isNumberLiteral() ? [member.value] : [],
      )
      .sort();

  return (name: string) => {
    const builder = checker.tryGetMemberInModuleExports(name, module);
    if (!builder) return 'no builder';
    const props = typeOf(typeOf(builder).getCallSignatures()[0]!.parameters[0]!).getProperties();
    return Object.fromEntries(props.map((prop) => [prop.name, tokensOf(typeOf(prop))]));
  };
}
