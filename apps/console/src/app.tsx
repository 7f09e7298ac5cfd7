import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { openSession, savedToken, type Session, SessionContext } from './api/session.js';
import { Loading } from './parts/states.js';
import { Shell } from './shell.js';
import { SignIn } from './sign-in.js';

export function App(): JSX.Element {
  const [state, setState] = useState<{ session?: Session; notice?: string; isOpening?: boolean }>({
    isOpening: !!savedToken.get(),
  });

  function signOut(notice?: string): void {
    savedToken.clear();
    setState({ notice });
  }

  async function signIn(token: string): Promise<void> {
    const session = await openSession(token, signOut);
    savedToken.set(token);
    setState({ session });
  }

  useEffect(() => {
    const token = savedToken.get();
    if (token) signIn(token).catch((error: Error) => setState({ notice: error.message }));
  }, []);

  if (state.isOpening)
    return (
      <main class="sign-in">
        <Loading />
      </main>
    );
  if (!state.session) return <SignIn notice={state.notice} onSignIn={signIn} />;
  return (
    <SessionContext.Provider value={state.session}>
      <Shell onSignOut={() => signOut()} />
    </SessionContext.Provider>
  );
}
