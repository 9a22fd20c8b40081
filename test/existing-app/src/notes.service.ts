import { setImmediate as nextTurn } from 'node:timers/promises';
import { Injectable, NotFoundException } from '@nestjs/common';
import { EventEmitter2, OnEvent } from '@nestjs/event-emitter';
import { ReplaySubject } from 'rxjs';

@Injectable()
export class NotesService {
  private readonly notes = [{ id: 1, title: 'First' }];

  constructor(private readonly events: EventEmitter2) {}

  find(id: number) {
    const note = this.notes.find((each) => each.id === id);
    if (!note) throw new NotFoundException(`Note ${id} not found`);
    return note;
  }

  create(fields: { title: string }) {
    const note = { id: this.notes.length + 1, ...fields };
    this.notes.push(note);
    this.events.emit('note.created', note);
    return note;
  }
}

@Injectable()
export class ActivityFeed {
  readonly titles = new ReplaySubject<string>();

  @OnEvent('note.created', { async: true })
  async onNoteCreated({ title }) {
    await nextTurn();
    this.titles.next(title);
  }
}
