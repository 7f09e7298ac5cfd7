import { IsIn, IsNumber, IsString, MaxLength } from 'class-validator';

export class ConvertParams {
  @IsNumber()
  temperature!: number;

  @IsIn(['C', 'F'])
  unit!: string;

  @IsString()
  @MaxLength(100)
  place!: string;
}
