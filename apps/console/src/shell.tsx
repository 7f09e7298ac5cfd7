import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ActivityPage } from './activity/activity-page.js';
import { useSession } from './api/session.js';
import { ConnectPage } from './connect/connect-page.js';
import { Icon, Logo } from './parts/icons.js';
import { TokensPage } from './tokens/tokens-page.js';
import { ToolsPage } from './tools/tools-page.js';
import { UpstreamsPage } from './upstreams/upstreams-page.js';

const PAGES = [
  { id: 'connect', title: 'Connect', View: ConnectPage },
  { id: 'tokens', title: 'Tokens', View: TokensPage },
  { id: 'tools', title: 'Tools', View: ToolsPage },
  { id: 'activity', title: 'Activity', View: ActivityPage },
  { id: 'upstreams', title: 'Upstreams', View: UpstreamsPage },
] as const;

export function Shell({ onSignOut }: { onSignOut: () => void }): JSX.Element {
  const { status } = useSession();
  const [, pageId, item] = useHash().split('/');
  const pages = PAGES.filter(({ id }) => id !== 'upstreams' || status.extensions.includes('mcp'));
  const page = pages.find(({ id }) => id === pageId) ?? PAGES[0];
  useEffect(() => void (document.title = `${page.title} · Opal tools`), [page]);

  return (
    <div class="shell">
      <header class="sidebar">
        <div class="brand">
          <Logo />
          <span>Opal tools{status.name !== 'default' && <small>{status.name}</small>}</span>
        </div>
        <nav aria-label="Pages">
          {pages.map(({ id, title }) => (
            <a key={id} href={`#/${id}`} aria-current={id === page.id ? 'page' : undefined}>
              <Icon name={id} />
              {title}
            </a>
          ))}
        </nav>
        <div class="account">
          <span>
            {status.caller.name}
            <small>{status.caller.canWrite ? 'Full access' : 'Read only'}</small>
          </span>
          <button class="quiet" onClick={onSignOut}>
            Sign out
          </button>
        </div>
      </header>
      <main>
        <page.View item={item} />
      </main>
    </div>
  );
}

function useHash(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return hash;
}
