let count = 0;

/** An id that ties a label or description to its control. */
export function uniqueId(name: string): string {
  return `nos-${name}-${count++}`;
}
