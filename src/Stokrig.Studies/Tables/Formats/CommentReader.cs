namespace Stokrig.Studies;

/// <summary>Disarms the quotes in lines that start with #, as in 5" pipe, unless they enclose a cell.</summary>
internal sealed class CommentReader(TextReader inner, char separator) : TextReader
{
    private char previous = '\n';
    private bool isQuoted, isComment;

    public override int Peek() => inner.Peek();

    public override int Read() => inner.Read();

    public override int Read(Span<char> buffer)
    {
        var text = buffer[..inner.Read(buffer)];
        if (!isComment && !text.Contains('#'))
        {
            isQuoted ^= text.Count('"') % 2 == 1;
            previous = text.IsEmpty ? previous : text[^1];
            return text.Length;
        }

        foreach (ref var letter in text)
        {
            if (letter == '"')
            {
                var isLiteral = isComment && !isQuoted && previous != separator && previous != '"';
                (letter, isQuoted) = isLiteral ? ('\'', false) : (letter, !isQuoted);
            }

            isComment = letter is not ('\n' or '\r')
                && (isComment || (letter == '#' && previous is ('\n' or '\r') && !isQuoted));
            previous = letter;
        }

        return text.Length;
    }

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
