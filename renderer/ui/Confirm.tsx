import { ask, Dialog } from './Dialog.js';

export async function confirm(question: {
  title: string;
  text: string;
  action: string;
  danger?: boolean;
}): Promise<boolean> {
  const { title, text, action, danger } = question;
  const answer = await ask<boolean>((agree) => (
    <Dialog title={title} submit={{ label: action, danger, run: () => agree(true) }}>
      <p>{text}</p>
    </Dialog>
  ));
  return answer ?? false;
}
