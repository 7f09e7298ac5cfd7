import { hash } from 'node:crypto';
import type { Manifest, ManifestFunction } from '../../../protocol/src/index.js';
import type { RegisteredTool } from './tool.definition.js';

export interface PreparedManifest {
  body: Buffer;
  etag: string;
}

export function prepareManifest(tools: RegisteredTool[]): PreparedManifest {
  const manifest: Manifest = { functions: tools.map(toManifestFunction) };
  const body = Buffer.from(JSON.stringify(manifest));
  return { body, etag: `"${hash('sha256', body, 'base64url')}"` };
}

function toManifestFunction(tool: RegisteredTool): ManifestFunction {
  const { name, description, endpoint, authRequirements, uiResource } = tool;
  return {
    name,
    description,
    parameters: tool.parameters.forManifest,
    endpoint,
    http_method: 'POST',
    auth_requirements:
      authRequirements.length > 0
        ? authRequirements.map(({ provider, scopeBundle, required }) => ({
            provider,
            scope_bundle: scopeBundle,
            required,
          }))
        : undefined,
    ui_resource: uiResource,
  };
}
