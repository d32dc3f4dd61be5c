import { surviveErrors } from '../server/survive-errors';
import { startTestBackend } from './test-backend';

const backend = await startTestBackend();
surviveErrors();

let stopping: Promise<void> | undefined;
const stop = () => (stopping ??= backend.close().finally(() => process.exit()));
process.on('disconnect', stop).on('SIGINT', stop).on('SIGTERM', stop);

if (!process.send) console.log(`Control URL: ${backend.url}`);
else if (process.connected) process.send(backend.url);
else await stop();
