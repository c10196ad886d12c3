import type { CatalogSettings } from '../../base/settings/catalogs.js';
import type { GeoFrame } from '../../vector/frame.js';
import { activeScope, type Scope } from '../scope.js';

export interface SessionState {
  catalogs: Map<string, CatalogSettings>;
  temporary: Map<string, GeoFrame>;
  catalog?: string;
  namespace?: string;
}

const states = new WeakMap<object, SessionState>();
/** Stands for the scope in a script, which has one session. */
const OUTSIDE = {};

/** A cached function has a scope of its own, so it cannot see state that is no part of its key. */
export function sessionState(scope: Scope | undefined = activeScope()): SessionState {
  let state = states.get(scope ?? OUTSIDE);
  if (state) return state;
  const base = scope?.setupScope && sessionState(scope.setupScope);
  state = {
    ...base,
    catalogs: new Map(base?.catalogs ?? Object.entries(scope?.catalogs ?? {})),
    temporary: new Map(base?.temporary),
  };
  states.set(scope ?? OUTSIDE, state);
  return state;
}
