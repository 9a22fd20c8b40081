import { byId, setText } from '../dom.js';

/** What a header can carry. */
const TOKEN = /^[\x21-\x7e]*$/;

/** The form that asks for a token. */
export class SignIn {
  private readonly form = byId<HTMLFormElement>('sign-in');
  private readonly input = byId<HTMLInputElement>('token');
  private readonly reason = byId('sign-in-reason');

  /** An empty field gives `undefined`, which tries again with the browser's cookies alone. */
  constructor(onToken: (token: string | undefined) => void) {
    this.form.onsubmit = (event) => {
      event.preventDefault();
      const token = tokenIn(this.input.value);
      this.input.value = '';
      if (TOKEN.test(token)) onToken(token || undefined);
      else this.show('That is no token: it has a space, or a character outside ASCII.');
    };
  }

  show(reason: string): void {
    setText(this.reason, reason);
    this.form.hidden = false;
    this.input.focus();
  }

  hide(): void {
    if (this.form.contains(document.activeElement)) byId('main').focus();
    this.form.hidden = true;
  }
}

/** People paste a token with its quotes, or with the whole header around it. */
function tokenIn(pasted: string): string {
  return pasted.replace(/^[\s"']*(authorization:\s*)?(bearer\s+)?["']?|[\s"']+$/gi, '');
}
