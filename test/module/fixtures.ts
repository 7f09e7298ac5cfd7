import { Injectable } from '@nestjs/common';
import { IsOptional, IsString } from 'class-validator';
import { type OpalStore, Tool, ToolParam } from 'nestjs-opal';

export const WRITER = 'writer-secret-0123456789';
export const READER = 'reader-secret-0123456789';
export const TOKENS = [
  { name: 'writer', secret: WRITER, scopes: { '*': 'write' as const } },
  { name: 'reader', secret: READER, scopes: { '*': 'read' as const } },
];

export class GreetParams {
  @ToolParam('Who is greeted')
  @IsString()
  name!: string;

  @ToolParam('What follows the name')
  @IsOptional()
  @IsString()
  ending?: string;
}

@Injectable()
export class GreetingTools {
  @Tool({ name: 'greet_person', description: 'Greets a person.', access: 'read' })
  greet({ name, ending = '' }: GreetParams) {
    return { greeting: `Hello, ${name}${ending}` };
  }

  @Tool({
    name: 'save_card',
    description: 'Saves a card.',
    scope: 'cards',
    endpoint: '/cards/save',
  })
  save() {
    return { saved: true };
  }
}

/** An empty store that a test can take away. */
export function unreliableStore() {
  const answer = async <T>(value: T) => {
    if (store.isAway) throw new Error('no connection to db.internal');
    return value;
  };
  const store: OpalStore & { isAway: boolean } = {
    isAway: false,
    readTokens: () => answer({ revision: 0, tokens: [] }),
    getToken: () => answer(undefined),
    listTokens: () => answer([]),
    changeToken: (_namespace, _id, decide) => answer(decide(undefined)?.token),
    countCall: (_namespace, _id, { now }) => answer({ count: 1, startedAt: now }),
    recordActivity: () => answer(undefined),
    listAudit: () => answer([]),
    listUsage: () => answer([]),
    pruneActivity: () => answer(false),
    readDocument: () => answer(undefined),
    changeDocument: () => answer(undefined),
  };
  return store;
}
