import { doubt } from '../base/doubts.js';
import { hint } from '../base/suggest.js';

/** What `await`, `JSON.stringify`, `console.log` and libraries ask of any object. */
const PROBES = new Set(['then', 'toJSON', 'href', 'inspect', 'nodeType', '$$typeof', '__esModule']);
const FLAT = 'Rows are flat: write row.name, not row.properties.name.';

let lastMissed: string | undefined;

/** The end of the prototype chain of rows. Only a name that is no column gets this far. */
export function missedColumns(names: readonly string[]): object {
  const messages = new Map<string, string>();
  const messageFor = (name: string): string => {
    if (name === 'properties') return FLAT;
    if (messages.size > 100) messages.clear();
    if (!messages.has(name))
      messages.set(name, `There is no column "${name}", so it reads as undefined. ${hint(name, names)}`);
    return messages.get(name)!;
  };
  return new Proxy(
    {},
    {
      get(plain, name, row) {
        if (typeof name === 'symbol' || name in plain) return Reflect.get(plain, name, row);
        if (!PROBES.has(name)) doubt(messageFor((lastMissed = name)));
        return undefined;
      },
    },
  );
}

/** Runs a loop over a callback. If that fails by reading into `row.properties`, its error says why. */
export function overRows<T>(loop: () => T): T {
  lastMissed = undefined;
  try {
    return loop();
  } catch (error) {
    if (lastMissed === 'properties' && error instanceof TypeError && !error.message.endsWith(FLAT)) {
      error.message = `${error.message.replace(/\.$/, '')}. ${FLAT}`;
    }
    throw error;
  }
}
