/** Where to go first. With a new admin token's secret, also what to do with it. */
export function welcome(origin: string, secret?: string): string {
  const next = secret
    ? `Admin token, shown only this once: ${secret}

Try a call. This one creates a token for Opal:

curl ${origin}/admin/tokens -H 'Authorization: Bearer ${secret}' -H 'Content-Type: application/json' -d '{"name":"opal","scopes":{"*":"write"}}'`
    : `Try a call. This one lists the tools:

curl ${origin}/discovery`;
  return `\nConsole: ${origin}/console\n\n${next}\n`;
}
