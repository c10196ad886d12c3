export const byId = <Found = HTMLElement>(id: string): Found => document.getElementById(id) as Found;

/** An element. Strings become text nodes, so that data can never be markup. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  props: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string | false | undefined)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), props);
  element.append(...children.filter((child): child is Node | string => Boolean(child)));
  return element;
}

export function textOf(value: unknown): string {
  if (value == null) return '';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function debounced(action: () => void, milliseconds: number): () => void {
  let timer: number | undefined;
  return () => {
    clearTimeout(timer);
    timer = window.setTimeout(action, milliseconds);
  };
}

/** Makes a button copy the text of `source`. Plain HTTP has no clipboard, so there the text is selected. */
export function copyOnClick(button: HTMLElement, source: HTMLElement): void {
  const restore = debounced(() => (button.textContent = 'Copy'), 1500);
  button.onclick = async () => {
    const isField = source instanceof HTMLTextAreaElement;
    try {
      await navigator.clipboard.writeText(isField ? source.value : source.textContent);
      button.textContent = 'Copied';
    } catch {
      if (isField) source.select();
      else getSelection()?.selectAllChildren(source);
      button.textContent = 'Selected';
    }
    restore();
  };
}
