let listener: (message: string) => void = (message) => console.warn(message);

/** Reports what is allowed, but is most likely a mistake. A UDF's log gets each message once. */
export function doubt(message: string): void {
  listener(message);
}

/** For the layer that knows which call is running. */
export function onDoubt(listen: typeof listener): void {
  listener = listen;
}

/** What stands before a function's body, such as `async *run` or `async =>`, without its parameters. */
function headOf(source: string): string {
  let [head, depth] = ['', 0];
  for (const character of source) {
    if (character === '(') depth++;
    else if (character === ')') depth--;
    else if (depth === 0) head += character;
    // What follows an arrow shows whether the body is a block.
    if (/\{$|=>\s*\S$/.test(head) || (character === '(' && /=>\s*$/.test(head))) break;
  }
  return head;
}

/**
 * Whether a function can give nothing but undefined: its body is a block with no `return`. Its results alone
 * cannot tell, since a sound function may give undefined for all that one tile holds.
 */
export function neverReturns(fn: (...values: never[]) => unknown): boolean {
  const source = Function.prototype.toString.call(fn);
  if (!source.endsWith('}') || /\breturn\b|\[native code\]/.test(source)) return false;
  const head = headOf(source);
  return head.endsWith('{') && !head.includes('*');
}

/** For a callback with braces round what was meant as its result. */
export function doubtNoReturn(method: string, fn: (...values: never[]) => unknown, effect: string): void {
  if (!neverReturns(fn)) return;
  doubt(`The function given to ${method} has no return, so ${effect}. Add one, or drop its braces.`);
}
