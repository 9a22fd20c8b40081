import { Body, Controller, Post, Req, UploadedFile, UseInterceptors } from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';

@Controller('files')
export class ExpressFilesController {
  @Post()
  @UseInterceptors(FileInterceptor('file'))
  upload(@UploadedFile() file, @Body('caption') caption: string) {
    return { name: file.originalname, text: String(file.buffer), caption };
  }
}

/** For `@fastify/multipart` with `attachFieldsToBody: true`. */
@Controller('files')
export class FastifyFilesController {
  @Post()
  async upload(@Body() { file, caption }) {
    return { name: file.filename, text: String(await file.toBuffer()), caption: caption.value };
  }
}

@Controller('webhooks')
export class WebhooksController {
  @Post()
  receive(@Req() request) {
    return { body: request.body, raw: request.rawBody?.toString() };
  }
}
