import {
  Body,
  Controller,
  Get,
  HttpCode,
  Injectable,
  Module,
  Post,
  Req,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import { Throttle } from '@nestjs/throttler';
import { IsEmail, IsString } from 'class-validator';
import jwt from 'jsonwebtoken';
import { ExtractJwt, Strategy } from 'passport-jwt';

const SECRET = 'a secret for tests';

class LoginDto {
  @IsEmail() email: string;
  @IsString() password: string;
}

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: SECRET });
  }

  validate({ sub, email }) {
    return { id: Number(sub), email };
  }
}

@Injectable()
export class JwtAuthGuard extends AuthGuard('jwt') {}

@Controller('auth')
class AuthController {
  @Post('login')
  @HttpCode(200)
  login(@Body() { email, password }: LoginDto) {
    if (password !== 'correct') throw new UnauthorizedException('Wrong password');
    return { token: jwt.sign({ sub: '1', email }, SECRET, { noTimestamp: true }) };
  }

  @Post('forgot')
  @Throttle({ default: { limit: 2, ttl: 600_000 } })
  forgot() {}

  @Get('me')
  @UseGuards(JwtAuthGuard)
  me(@Req() request) {
    return request.user;
  }
}

@Module({
  imports: [PassportModule.register({})],
  controllers: [AuthController],
  providers: [JwtStrategy],
})
export class AuthModule {}
