import { Get, Injectable } from '@nestjs/common';
import type { HttpRequest, Reply } from '../http/exchange.js';
import { WithSlash } from '../routes/with-slash.decorator.js';

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-cache',
};

// Every address is relative, so the page is right under any prefix and behind any proxy.
const PAGE = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Opal tools</title>
    <link rel="icon" href="console/icon.svg">
    <link rel="stylesheet" href="console/styles.css">
    <script type="module" src="console/script.js"></script>
  </head>
  <body></body>
</html>
`;

const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 28 28"><rect width="28" height="28" rx="7" fill="#5746e8"/>' +
  '<ellipse cx="14" cy="14" rx="5.5" ry="7.5" transform="rotate(30 14 14)" fill="none" stroke="#fff" stroke-width="2.2"/></svg>';

const WITHOUT_SLASH: Reply = { status: 308, headers: { location: '../console' } };

/** The page holds no data and needs no token. It asks the admin API for all that it shows. */
@Injectable()
export class ConsoleController {
  @Get('console')
  @WithSlash()
  page({ originalUrl }: HttpRequest & { originalUrl: string }): Reply {
    return /^[^?]*\/(?:\?|$)/.test(originalUrl) ? WITHOUT_SLASH : file('text/html', PAGE);
  }

  @Get('console/script.js')
  async script(): Promise<Reply> {
    return file('text/javascript', (await bundle()).script);
  }

  @Get('console/styles.css')
  async styles(): Promise<Reply> {
    return file('text/css', (await bundle()).styles);
  }

  @Get('console/icon.svg')
  icon(): Reply {
    return file('image/svg+xml', ICON);
  }
}

/** Loaded on first use, since most processes never serve it. */
function bundle(): Promise<{ script: string; styles: string }> {
  return import('./console.generated.js');
}

function file(type: string, body: string): Reply {
  return { status: 200, type: `${type}; charset=utf-8`, body, headers: HEADERS };
}
