/** A fault that the person at the terminal can correct. It is printed without a stack trace. */
export class CommandError extends Error {}
