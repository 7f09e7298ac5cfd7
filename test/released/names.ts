const list = (names: string) => names.trim().split(/\s+/);

/** What has been released. A name joins with the release that adds it, and never leaves. */
export const RELEASED: Record<string, { values: string[]; types: string[] }> = {
  'nestjs-opal': {
    values: list(`
      Interaction OpalModule ParameterType RequiresAuth Resource TokenService Tool ToolError
      ToolParam ToolRegistry`),
    types: list(`
      ActivityBatch AuditQuery AuthRequirement Caller ChangedBy DocumentChange ExecutionMode
      FixedToken InteractionOptions IssuedToken NewToken OpalExtension OpalModuleAsyncOptions
      OpalModuleOptions OpalRuntimeOptions OpalStore ParameterDeclaration RateLimit
      ResourceOptions Scopes StoredAuditEntry StoredDocument StoredToken Token TokenChange
      TokenFilter TokenPatch TokenQuery TokenReading TokenStatus ToolContext ToolDefinition
      ToolOptions ToolParamOptions UsageCount UsageQuery UserAuth UserCredentials`),
  },
  'nestjs-opal/testing': {
    values: list('createOpalClient testOpalStore'),
    types: list('Actor Manifest OpalClientOptions OpalReply OpalTestClient'),
  },
  'nestjs-opal/ui': {
    values: list('island islandResponse UI'),
    types: list('Island IslandOptions IslandResponse'),
  },
  'nestjs-opal/mcp': {
    values: list('mcp mcpContent'),
    types: list('ContentBlock McpAsyncOptions McpOptions UpstreamOptions'),
  },
};

export const RELEASED_IN_UI = {
  values: list(`
    Action Alert Avatar AvatarGroup Badge Bridge Button CancelAction Card CardHeader CardLink
    Chart Checkbox Concat DataTable DataTableRow DateInput Disclosure DisclosureContent
    DisclosureTrigger Document Federated Field FileIcon FileUpload Group Heading Icon
    IconCalendar Image ImageCarousel Input Length Link MIME_TYPE Map MapIndex Markdown PillMenu
    Question Range RichTextEditor Select SelectContent SelectTrigger Separator Show Switch Text
    Textarea Time Value Zip formParams`),
  types: list('Element Handler Node'),
};
