import { createStore } from '../../libs/opal/src/store/store.factory.js';
import { replica } from '../production/replicas.js';

/** Starts replicas whose stores open in the same instant, and gives each one's answer to one token. */
export async function startTogether(url: string, count: number) {
  const waiting: (() => void)[] = [];
  const opened: Promise<void>[] = [];
  const replicas = await Promise.all(
    Array.from({ length: count }, () => {
      const store = createStore({ store: url });
      const open = store.open!.bind(store);
      store.open = async () => {
        await new Promise<void>((resolve) => {
          if (waiting.push(resolve) >= count) waiting.forEach((release) => release());
        });
        opened.push(open());
        return opened.at(-1);
      };
      return replica(store);
    }),
  );
  // An app starts even if its store could not be reached, and tries again later.
  await Promise.all(opened);
  const { secret } = await replicas[0]!.issue({ default: 'read' });
  return Promise.all(replicas.map((each) => each.status(secret)));
}
