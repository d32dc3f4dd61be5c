export { LoginHarness } from './login-harness';
