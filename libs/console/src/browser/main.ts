// The page's entry point. It asks for the state every second, and hands the answer to the views.
import { Api, ApiError } from './api.js';
import { Processes } from './processes.js';
import { Dashboard } from './views/dashboard.js';
import { Header, type Problem } from './views/header.js';
import { SignIn } from './views/sign-in.js';
import { SwitchDialog } from './views/switch-dialog.js';

const POLL_MS = 1000;

const api = new Api();
const processes = new Processes();
const header = new Header(processes, render);
const dashboard = new Dashboard(new SwitchDialog(api, () => void poll()));
const signIn = new SignIn((token) => {
  api.token = token;
  void poll();
});

let problem: Problem | undefined;
let pollTimer: number | undefined;
/** Counts the polls, so that a slow answer cannot overwrite a later one. */
let lastPoll = 0;

async function poll(): Promise<void> {
  clearTimeout(pollTimer);
  const thisPoll = ++lastPoll;
  const answer = await api
    .state(!processes.shown?.history.hasPast)
    .catch((error: ApiError) => error);
  if (thisPoll !== lastPoll) return;

  if (!(answer instanceof ApiError)) {
    problem = undefined;
    signIn.hide();
    processes.add(answer, Date.now());
  } else if (answer.status === 401 || answer.status === 403) {
    // Polling stops, because repeating a bad token could lock its owner out.
    return askForToken(answer.status);
  } else {
    problem = { label: 'Disconnected', text: `${answer.message}. Trying again.` };
  }
  pollTimer = setTimeout(() => void poll(), POLL_MS);
  render();
}

function askForToken(status: 401 | 403): void {
  if (status === 403) signIn.show('This account may not view the console.');
  else if (api.token) signIn.show('The token was refused. It may have expired.');
  else signIn.show('The console needs to know who you are.');
  api.token = undefined;
  problem = { label: 'Signed out' };
  render();
}

function render(): void {
  header.update(problem);
  if (processes.shown) dashboard.update(processes.shown);
}

// The figures age while a request hangs, too.
setInterval(() => header.update(problem), POLL_MS);
void poll();
