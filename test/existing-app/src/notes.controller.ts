import {
  Body,
  Controller,
  Delete,
  ForbiddenException,
  Get,
  Param,
  ParseIntPipe,
  Patch,
  Post,
  Query,
  Sse,
  UseGuards,
} from '@nestjs/common';
import { ApiBearerAuth, ApiTags } from '@nestjs/swagger';
import { first, map } from 'rxjs';
import { JwtAuthGuard } from './auth.js';
import { CreateNoteDto, ListNotesDto, UpdateNoteDto } from './notes.dto.js';
import { ActivityFeed, NotesService } from './notes.service.js';

@ApiTags('notes')
@Controller('notes')
export class NotesController {
  constructor(
    private readonly notes: NotesService,
    private readonly feed: ActivityFeed,
  ) {}

  @Get()
  list(@Query() query: ListNotesDto) {
    return { query };
  }

  /** Ends when a note with this title has been created. */
  @Sse('activity')
  activity(@Query('title') title: string) {
    return this.feed.titles.pipe(
      first((created) => created === title),
      map(() => ({ type: 'created', data: { title } })),
    );
  }

  @Get('export')
  export() {
    throw new Error('The disk is full');
  }

  @Get(':id')
  find(@Param('id', ParseIntPipe) id: number) {
    return this.notes.find(id);
  }

  @Post()
  @ApiBearerAuth()
  @UseGuards(JwtAuthGuard)
  create(@Body() note: CreateNoteDto) {
    return this.notes.create(note);
  }

  @Patch(':id')
  update(@Param('id') id: number, @Body() changes: UpdateNoteDto) {
    return { ...this.notes.find(id), ...JSON.parse(JSON.stringify(changes)) };
  }

  @Delete(':id')
  remove() {
    throw new ForbiddenException();
  }
}
