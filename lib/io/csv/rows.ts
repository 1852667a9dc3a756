// Lines of delimited text as rows of cells, with the line that each row starts on.
import { parse } from 'papaparse';
import { invalid } from '../../addon/errors';

export interface Row {
  line: number;
  cells: string[];
  /** Its first cell was in quotes. */
  isQuoted: boolean;
}

const LONGEST_QUOTE = 2 ** 22;
const QUOTED = '"[^"]*(?:""[^"]*)*"';

export const isFilled = (cell: string): boolean => cell.trim() !== '';

/** The value that occurs most often, and how often. A tie goes to the larger. */
export function commonest(values: number[]): [value: number, count: number] {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
}

/** It starts with a #, and not with a spreadsheet's error such as #N/A. */
export const mayBeComment = ({ cells, isQuoted }: Omit<Row, 'line'>): boolean =>
  !isQuoted && /^\s*#(?!N\/A\b|NV\b|[A-Z/0]+[!?])/.test(cells[0]);

// People pad cells with spaces, and a quote counts only at the start of a cell. Each pattern takes
// a quoted cell whole, so that nothing inside one changes.
function tidied(text: string, delimiter: string): string {
  if (delimiter === ' ') {
    const pattern = new RegExp(`(?<![^ \\n])${QUOTED}| +`, 'g');
    return text.replace(pattern, (found, at: number) => {
      if (found[0] === '"') return found;
      return at === 0 || text[at - 1] === '\n' || text[at + found.length] === '\n' ? '' : ' ';
    });
  }
  if (!text.includes(' "')) return text;
  const code = delimiter.charCodeAt(0).toString(16).padStart(4, '0');
  return text.replace(new RegExp(`(?<![^\\u${code}\\n]) *(${QUOTED})`, 'g'), '$1');
}

// Decimal commas split rows evenly too, so the comma wins only if it does better than the others.
export function detectDelimiter(all: string): string {
  const plain = all.replace(/^#(?!N\/A).*\n/gm, '');
  const text = plain.trim() === '' ? all : plain;
  let best = { delimiter: ',', share: 0 };
  for (const delimiter of ['\t', ';', '|', ',', ' ']) {
    if (delimiter === ' ' && best.share > 0) break;
    const { data } = parse<string[]>(tidied(text, delimiter), {
      delimiter,
      newline: '\n',
      preview: 200,
    });
    const rows = data.filter((cells) => cells.some(isFilled));
    const [width, count] = commonest(rows.map((cells) => cells.length));
    if (width > 1 && count / rows.length > best.share * 1.25)
      best = { delimiter, share: count / rows.length };
  }
  return best.delimiter;
}

/** Blank lines are left out. A row of empty cells is not. */
export class RowSplitter {
  /** The number of the next line. */
  line = 1;
  /** Text that ends inside quotes, to be parsed again with what follows. */
  #open = '';

  constructor(readonly delimiter: string) {}

  get isBetweenRows(): boolean {
    return this.#open === '';
  }

  push(lines: string, isLast = false): Row[] {
    const { delimiter } = this;
    const whole = this.#open + lines;
    const text = tidied(whole, delimiter);
    const { data, errors } = parse<string[]>(text, { delimiter, newline: '\n' });
    const isOpen = errors.length > 0 && errors.every(({ code }) => code === 'MissingQuotes');
    this.#open = isOpen && !isLast && whole.length < LONGEST_QUOTE ? whole : '';
    if (this.#open) return [];

    const hasQuotes = text.includes('"');
    const rows: Row[] = [];
    let start = 0;
    data.forEach((cells, at) => {
      const { line } = this;
      if (at === errors[0]?.row) {
        throw invalid(
          `Line ${line} must close its quotes just before a delimiter, but does not. The file may be cut short`,
        );
      }
      if (at === data.length - 1) return; // What follows the last line end.
      const isQuoted = hasQuotes && text[start] === '"';
      if (isQuoted || cells.length > 1 || isFilled(cells[0])) rows.push({ line, cells, isQuoted });
      this.line++;
      if (!hasQuotes) return;
      for (const cell of cells) if (cell.includes('\n')) this.line += cell.split('\n').length - 1;
      for (let passed = line; passed < this.line; passed++) start = text.indexOf('\n', start) + 1;
    });
    return rows;
  }
}

/** Refuses a row with fewer than `needed` cells, or with anything in cells past the last column. */
export function requireWidth({ line, cells }: Row, width: number, needed = width): void {
  if (cells.length >= needed && (cells.length <= width || !cells.slice(width).some(isFilled)))
    return;
  const hint = /^\D+\s\D/.test(cells[0].slice(0, 200))
    ? 'If it is a remark, start it with #'
    : cells.length < width
      ? 'A cell that is needed was left off, or the file was cut short'
      : 'A value may need quotes, or the file another --delimiter';
  throw invalid(`Line ${line} must have ${width} cells, but has ${cells.length}. ${hint}`);
}
