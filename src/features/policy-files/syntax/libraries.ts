/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use; import() fails in apps' Jest runs */
import type * as CsvParse from 'csv-parse/sync';
import type * as CsvStringify from 'csv-stringify/sync';
import type Iconv from 'iconv-lite';
import type * as Yaml from 'yaml';

export const csvParse = () => require('csv-parse/sync') as typeof CsvParse;
export const csvStringify = () => require('csv-stringify/sync') as typeof CsvStringify;
export const iconv = () => require('iconv-lite') as typeof Iconv;
export const yaml = () => require('yaml') as typeof Yaml;
