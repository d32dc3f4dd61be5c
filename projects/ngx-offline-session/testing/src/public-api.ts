/// <reference types="pouchdb-core" />

export { provideTestingSession } from './provide-testing-session';
export type { TestingSessionOptions, TestingStatus, TestingUser } from './testing-options';
export { TestingSession } from './testing-session';
