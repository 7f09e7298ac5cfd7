// The only import of @nestjs/passport. The CommonJS build replaces this file with a bundle of it.
export { AuthGuard, AuthModuleOptions, PassportStrategy } from '@nestjs/passport';
