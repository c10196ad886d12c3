import { byId } from '../dom.js';

const tabs = (): HTMLElement[] => [...byId('tabs').querySelectorAll('button')];

function select(chosen: HTMLElement): void {
  for (const tab of tabs()) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute('aria-controls')!).hidden = tab !== chosen;
  }
}

export function offerTab(name: string, isOffered: boolean): void {
  const tab = byId(`tab-${name}`);
  tab.hidden = !isOffered;
  if (!isOffered && tab.ariaSelected === 'true') select(tabs()[0]);
}

export function setUpTabs(): void {
  select(tabs()[0]);
  for (const tab of tabs()) {
    tab.onclick = () => select(tab);
    tab.onkeydown = ({ key }) => {
      const shown = tabs().filter(({ hidden }) => !hidden);
      const at = shown.indexOf(tab);
      const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[key];
      if (to === undefined) return;
      const next = shown.at(to % shown.length)!;
      select(next);
      next.focus();
    };
  }
  byId('fold').onclick = () => (byId('fold').ariaExpanded = String(!byId('side').classList.toggle('folded')));
}
