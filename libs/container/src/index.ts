export { Container, type ContainerFallback } from './container.js';
export { ContainerModule } from './container.module.js';
