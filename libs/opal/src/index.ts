export { ParameterType } from '../../protocol/src/index.js';
export type { ExecutionMode, UserAuth, UserCredentials } from '../../protocol/src/index.js';
export type { ChangedBy } from './activity/audit-entry.js';
export type { AuthRequirement } from './credentials/auth-requirement.js';
export { RequiresAuth } from './credentials/requires-auth.decorator.js';
export { ToolError } from './failures/tool-error.js';
export { OpalModule } from './opal.module.js';
export type {
  FixedToken,
  OpalExtension,
  OpalModuleAsyncOptions,
  OpalModuleOptions,
  OpalRuntimeOptions,
} from './options/opal.options.js';
export type { ParameterDeclaration } from './parameters/declaration.js';
export { ToolParam } from './parameters/dto/tool-param.decorator.js';
export type { ToolParamOptions } from './parameters/dto/tool-param.decorator.js';
export { Resource } from './resources/resource.decorator.js';
export type { ResourceOptions } from './resources/resource.definition.js';
export type {
  ActivityBatch,
  AuditQuery,
  StoredAuditEntry,
  UsageCount,
  UsageQuery,
} from './store/activity.js';
export type { DocumentChange, StoredDocument } from './store/document.js';
export type {
  OpalStore,
  StoredToken,
  TokenChange,
  TokenQuery,
  TokenReading,
} from './store/opal-store.js';
export type { Scopes } from './tokens/scopes.js';
export type {
  Caller,
  IssuedToken,
  NewToken,
  RateLimit,
  Token,
  TokenPatch,
  TokenStatus,
} from './tokens/token.js';
export { TokenService } from './tokens/token.service.js';
export type { TokenFilter } from './tokens/token.service.js';
export { Interaction } from './tools/interaction.decorator.js';
export type { InteractionOptions } from './tools/interaction.decorator.js';
export type { ToolContext } from './tools/tool.context.js';
export { Tool } from './tools/tool.decorator.js';
export type { ToolDefinition, ToolOptions } from './tools/tool.definition.js';
export { ToolRegistry } from './tools/tool.registry.js';
