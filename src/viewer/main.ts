import { requestJson } from './api.js';
import { byId, debounced } from './dom.js';
import { followEvents } from './events.js';
import { addLog, clearLogs } from './panels/logs.js';
import { setBusy, showError } from './panels/notices.js';
import { offerTab, setUpTabs } from './panels/tabs.js';
import { forgetWarnings, noteWarning } from './panels/warnings.js';
import type { Config } from './types.js';
import { Viewer } from './viewer.js';

function createViewer(config: Config): Viewer {
  try {
    return new Viewer(config);
  } catch (cause) {
    const hasWebGl = document.createElement('canvas').getContext('webgl2') !== null;
    throw hasWebGl ? cause : new Error('The map needs a browser with WebGL 2 turned on.', { cause });
  }
}

async function start(): Promise<void> {
  setUpTabs();
  const config = await requestJson<Config>('viewer/config.json');
  byId('version').textContent = config.version;
  const viewer = createViewer(config);
  addEventListener('hashchange', () => viewer.open());
  viewer.open();
  if (!config.watch) return;
  offerTab('logs', true);
  byId('logs-clear').onclick = clearLogs;
  // Any change reloads, since the UDF on the map may call the one that changed. The rest are cache hits.
  const reload = debounced(() => viewer.reload(), 50);
  void followEvents({
    change(name) {
      forgetWarnings(name);
      reload();
    },
    log(line) {
      addLog(line);
      noteWarning(line);
    },
  });
}

start().catch((error) => {
  setBusy('udf', false);
  showError('start', error, () => location.reload());
});
