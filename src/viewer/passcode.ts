import { byId } from './dom.js';

/** Resolves to the passcode, or to nothing if the dialog is dismissed. */
export function askPasscode(wasWrong: boolean): Promise<string | undefined> {
  const dialog = byId<HTMLDialogElement>('passcode');
  const input = byId<HTMLInputElement>('passcode-input');
  byId('passcode-problem').textContent = wasWrong ? 'That passcode was not accepted.' : '';
  input.value = dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue ? input.value : undefined);
  });
}
