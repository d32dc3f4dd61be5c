const GAP = 8;

function place(panel: HTMLElement, anchor: HTMLElement): void {
  const { clientWidth, clientHeight } = panel.ownerDocument.documentElement;
  const { top, bottom, left, right } = anchor.getBoundingClientRect();
  const [above, below] = [top, clientHeight - bottom];
  const fitsBelow = below >= above || below >= panel.scrollHeight + 2 * GAP;
  panel.style.maxHeight = `${(fitsBelow ? below : above) - 2 * GAP}px`;
  const { offsetWidth: width, offsetHeight: height } = panel;
  // It opens towards the middle of the screen, which suits either writing direction.
  const x = left + right > clientWidth ? right - width : left;
  panel.style.left = `${Math.max(GAP, Math.min(x, clientWidth - width - GAP))}px`;
  panel.style.top = `${fitsBelow ? bottom + GAP : top - height - GAP}px`;
}

/** Keeps a panel next to its anchor and on the screen, until the returned function is called. */
export function floatBeside(panel: HTMLElement, anchor: HTMLElement): () => void {
  // In the top layer, where there is one, no toolbar can clip or cover the panel.
  if (panel.isConnected) panel.showPopover?.();
  const update = (): void => place(panel, anchor);
  update();
  const stop = new AbortController();
  for (const event of ['resize', 'scroll']) {
    addEventListener(event, update, { capture: true, passive: true, signal: stop.signal });
  }
  // This waits a frame, because a resize inside a ResizeObserver's callback raises an error.
  const sizes =
    globalThis.ResizeObserver && new ResizeObserver(() => requestAnimationFrame(update));
  for (const element of [panel, anchor]) sizes?.observe(element);
  return () => {
    stop.abort();
    sizes?.disconnect();
  };
}
