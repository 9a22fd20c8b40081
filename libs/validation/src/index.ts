export { Validation } from './handlers/validation.decorator.js';
export type { MessageProvider } from './messages/message-provider.js';
export { ValidationModule } from './validation.module.js';
export type { HandlerValidationOptions, ValidationModuleOptions } from './validation.options.js';
export { Validator, type ValidatorOptions } from './validator.js';
export type { Violation } from './violations.js';
