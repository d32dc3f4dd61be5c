/** PouchDB throws some errors inside its own callbacks. One request must not end the server. */
export function surviveErrors(): void {
  process.on('uncaughtException', (error) => console.error('Embedded server:', error));
}
