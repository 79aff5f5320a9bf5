module Stokrig.Tests.Studies.TableTests

open System
open System.Globalization
open System.IO
open System.IO.Compression
open System.Text
open Expecto
open FsCheck.FSharp
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let withFile (bytes: byte[]) (action: string -> 'T) =
    use folder = new Folder()
    File.WriteAllBytes(folder.Path "runs.csv", bytes)
    action (folder.Path "runs.csv")

let utf8 (text: string) = Encoding.UTF8.GetBytes text

let readText columns text = withFile (utf8 text) (read columns)

let refused fragments text =
    failsWith<InvalidDataException> ("runs.csv" :: fragments) (fun () -> readText [ "x"; "y" ] text |> ignore)

let workbook (sheets: string list list list) =
    let schemas = "http://schemas.openxmlformats.org"
    let main = $"xmlns='{schemas}/spreadsheetml/2006/main'"
    let relations = $"{schemas}/officeDocument/2006/relationships"
    let each (item: int -> string) = String.concat "" (List.map item [ 1 .. sheets.Length ])

    let cell (text: string) =
        match Double.TryParse(text, CultureInfo.InvariantCulture) with
        | true, _ -> $"<c><v>{text}</v></c>"
        | _ when text.StartsWith '#' -> $"<c t='e'><v>{text}</v></c>"
        | _ -> $"<c t='inlineStr'><is><t>{text}</t></is></c>"

    let names = each (fun i -> $"<sheet name='S{i}' sheetId='{i}' r:id='r{i}'/>")
    let links = each (fun i -> $"<Relationship Id='r{i}' Type='{relations}/worksheet' Target='s{i}.xml'/>")

    let parts =
        [ "xl/workbook.xml", $"<workbook {main} xmlns:r='{relations}'><sheets>{names}</sheets></workbook>"
          "xl/_rels/workbook.xml.rels",
          $"<Relationships xmlns='{schemas}/package/2006/relationships'>{links}</Relationships>"
          for i, rows in List.indexed sheets do
              let data = rows |> List.map (fun row -> $"<row>{String.Concat(List.map cell row)}</row>")
              $"xl/s{i + 1}.xml", $"<worksheet {main}><sheetData>{String.Concat data}</sheetData></worksheet>" ]

    use bytes = new MemoryStream()

    using (new ZipArchive(bytes, ZipArchiveMode.Create)) (fun zip ->
        for name, xml in parts do
            using (zip.CreateEntry(name).Open()) (fun part -> part.Write(ReadOnlySpan(utf8 xml))))

    bytes.ToArray()

let expected = [ [ 0.25; 1234.5 ]; [ 2.0; -4.0 ] ]

let sheet = [ [ "Trial 3" ]; []; [ "X"; "note"; "y" ]; [ "0.25"; "ok"; "1234.5" ]; [ "2"; ""; "-4" ] ]

let savings =
    [ "R's row names", "\"\",\"x\",\"y\"\n\"1\",0.25,1234.5\n\"2\",2,-4\n"
      "R's write.table", "\"x\" \"y\"\n\"1\" 0.25 1234.5\n\"2\" 2 -4\n"
      "pandas' index saved twice", ",Unnamed: 0,x,y\n0,0,0.25,1234.5\n1,1,2.0,-4.0\n"
      "NumPy's savetxt", "# x y\n2.5e-01   1.2345e+03\n2.0e+00  -4.0e+00\n"
      "comments and a row of units", "# made today\nSeed,42\nx,y\n[m],[s]\n0.25,1234.5\n# halfway\n2,-4\n"
      "a declared separator", "sep=;\nx;y\n0.25;1234.5\n2;-4\n"
      "grouped thousands", "x,y\n0.25,\"1,234.5\"\n2,(4)\n"
      "continental thousands", "x;y\n0,25;1.234,5\n2;\u22124\n"
      "thousands by spaces", "x\ty\n0,25\t1\u00A0234,5\n2\t-4\n"
      "quoted decimal commas", "x,y\n\"0,25\",\"1234,5\"\n2,-4\n"
      "remarks over two lines", "note,x,y\n\"a, \"\"b\"\"\nc\",0.25,1234.5\n#2,2,-4\n"
      "two files joined", "x,y\n0.25,1234.5\n\uFEFFx,y\n2,-4\n,\n" ]

let faults =
    [ "an empty cell", "x,y\n1,2\n\n3,\n", [ "row 4"; "column 'y'"; "empty" ]
      "NA", "x,y\nNA,NA\n1,2\n", [ "row 2"; "column 'x'"; "'NA'" ]
      "NaN", "x,y,z\n1,2,\"a\nb\"\n1,NaN,c\n", [ "row 4"; "column 'y'"; "NaN" ]
      "infinity", "x,y\n1,2\n-Inf,2\n", [ "row 3"; "column 'x'"; "missing" ]
      "an overflow", "x,y\n1,2\n1,1e999\n", [ "row 3"; "1e999" ]
      "a unit in a cell", "x,y\n1,2\n3,4 kg\n", [ "row 3"; "'4 kg' is not a number" ]
      "an ambiguous comma", "x\ty\n1\t1,234\n", [ "row 2"; "thousands" ]
      "an ambiguous point", "x;y\n1;1.234\n", [ "row 2"; "thousands" ]
      "mixed decimal marks", "x;y\n0,5;1,5\n2;0.25\n", [ "row 3"; "decimal mark" ]
      "a comma among points", "x;y\n0.5;1.5\n0.5;2,5\n", [ "row 3"; "decimal mark" ]
      "a quoted comma among points", "x,y\n0.5,1.5\n0.5,\"2,5\"\n", [ "row 3"; "decimal mark" ]
      "a typing slip", "x,y\n0.5,1.5\n0.5,2.5.1\n", [ "row 3"; "'2.5.1' is not a number" ]
      "a late infinity", "x,y\n0.5,1.5\n0.5,Infinity\n", [ "row 3"; "missing" ]
      "bare decimal commas", "x,y\n1,2\n1,2,5\n", [ "row 3"; "3 cells" ]
      "a stray quote", "x,y,pipe\n1,2,5\" wide\n3,4,6\" wide\n5,6,none\n", [ "row 2"; "quote" ]
      "no header", "1,2\n3,4\n", [ "row 1"; "header" ]
      "two headers", "x,y\nm,s\n1,2\n", [ "rows 1 and 2" ]
      "a nameless column", "x,,y\n1,2.5,3\n", [ "names each" ]
      "a repeated name", "x,y,X\n1,2,3\n", [ "two columns named 'x'" ]
      "an absent column", "x,z\n1,2\n", [ "no column 'y'"; "'x', 'z'" ]
      "a header alone", "x,y\n", [ "no rows" ]
      "a binary file", "\u007FELF\u0002\u0000\u0000\u0000", [ "not a table" ] ]

/// A table, and its bytes in a random dialect.
let dialects =
    gen {
        let! width = Gen.choose (1, 4)
        let number = Gen.map2 (fun m e -> float m * 10.0 ** float e) (Gen.choose (-9999, 9999)) (Gen.choose (-9, 9))
        let! random = Gen.listOfLength width number |> Gen.listOf |> Gen.resize 8
        let rows = random @ [ List.replicate width 0.5 ]
        let! separator, mark = Gen.elements [ ",", "."; ";", "."; ";", ","; "\t", "."; "\t", ","; "|", "." ]
        let! ending = Gen.elements [ "\n"; "\r\n"; "\r" ]
        let! quoted, indexed, titled = Gen.three (Gen.elements [ false; true ])
        let! padding = Gen.elements [ ""; " " ]

        let! encoding =
            Gen.elements [
                UTF8Encoding false :> Encoding
                Encoding.UTF8
                Encoding.Unicode
                Encoding.BigEndianUnicode
                UnicodeEncoding(false, false)
                Encoding.UTF32
                Encoding.Latin1
            ]

        let names = List.take width [ "x"; "débit, max"; "rate 2"; "y" ]

        let line (index: string) (cells: string list) =
            (if indexed then index :: cells else cells)
            |> List.map (fun cell -> if quoted || cell.Contains separator then $"\"{cell}\"" else cell)
            |> String.concat (separator + padding)

        let spell (value: float) = value.ToString(CultureInfo.InvariantCulture).Replace(".", mark)

        let text =
            [ if titled then
                  yield! [ "Results of trial 7"; "" ]
              yield line "" (names |> List.map _.ToUpperInvariant())
              for i, row in List.indexed rows do
                  yield line (string i) (List.map spell row)

                  if i = 1 then
                      yield "" ]
            |> String.concat ending

        return names, rows, Array.append (encoding.GetPreamble()) (encoding.GetBytes text)
    }

let damaged (bytes: byte[]) =
    gen {
        let edit =
            Gen.zip (Gen.choose (0, bytes.Length - 1)) (Gen.elements (Array.append ",;\"\n\r\t .-#"B [| 0uy; 255uy |]))

        let! edits = Gen.listOfLength 3 edit
        let! length = Gen.oneof [ Gen.constant bytes.Length; Gen.choose (0, bytes.Length) ]
        return (bytes, edits) ||> List.fold (fun all (at, value) -> Array.updateAt at value all) |> Array.take length
    }

let readsOrRefuses names bytes =
    try
        Expect.all (withFile bytes (read names) |> List.concat) Double.IsFinite "the numbers"
    with :? InvalidDataException as refusal ->
        Expect.stringContains refusal.Message "runs.csv" "the refusal"

[<Tests>]
let tests =
    testList "Studies.Table" [
        for name, text in savings do
            test $"reads {name}" { Expect.equal (readText [ "x"; "y" ] text) expected "the rows" }

        for name, text, fragments in faults do
            test $"refuses {name}" { refused fragments text }

        property "every dialect gives the same numbers" 300 dialects (fun (names, rows, bytes) ->
            Expect.equal (withFile bytes (read names)) rows "the rows")

        property
            "damaged text is read or cleanly refused"
            400
            (dialects |> Gen.bind (fun (names, _, bytes) -> damaged bytes |> Gen.map (fun bytes -> names, bytes)))
            (fun (names, bytes) -> readsOrRefuses names bytes)

        property "a damaged workbook is read or cleanly refused" 100 (damaged (workbook [ sheet ])) (fun bytes ->
            readsOrRefuses [ "x"; "y" ] bytes)

        property "written numbers read back exactly" 20 (Gen.choose (0, 1_000_000)) (fun seed ->
            let random = Random seed
            let draw i = if i % 2 = 0 then random.NextDouble() else BitConverter.Int64BitsToDouble(random.NextInt64())
            let values = List.init 2000 draw |> List.filter Double.IsFinite
            use text = new StringWriter()
            let csv = CsvWriter(text, [ "y" ])
            values |> List.iter (fun value -> csv.WriteRow [ value ])
            Expect.sequenceEqual (List.concat (readText [ "y" ] (string text))) values "the numbers")

        test "reads the one sheet that holds a table" {
            let bytes = workbook [ [ [ "Notes" ] ]; sheet ]
            Expect.equal (withFile bytes (read [ "x"; "y" ])) expected "the rows"
            Expect.sequenceEqual (withFile bytes (fun path -> Table.Open(path).TextColumns)) [ "note" ] "the text"
        }

        test "refuses a workbook of two tables, and an error cell" {
            let attempt sheets () = withFile (workbook sheets) (read [ "x"; "y" ]) |> ignore
            failsWith<InvalidDataException> [ "S1, S2" ] (attempt [ sheet; sheet ])
            failsWith<InvalidDataException> [ "row 6"; "'y'" ] (attempt [ sheet @ [ [ "1"; ""; "#DIV/0!" ] ] ])
        }

        test "a late cell settles the decimal mark" {
            let rows = readText [ "y" ] ("x;y\n" + String.replicate 500 "1;1.234\n" + "1;0,5\n")
            Expect.equal (rows.Head, List.last rows) ([ 1234.0 ], [ 0.5 ]) "the first and last rows"
        }

        test "drops and counts missing cells" {
            withFile (utf8 "x,y,z\n1,2,NA\n3,NA,1\n,5,1\n7,8,\n") (fun path ->
                let seen = ResizeArray()
                let dropped = Table.Open(path).Read([| "y"; "x" |], RowAction(fun row -> seen.Add row[0]), true)
                Expect.equal (dropped, List.ofSeq seen) (2, [ 2.0; 8.0 ]) "the rows dropped and kept")
        }

        test "reads the points of a space in its order" {
            let space = InputSpace [ Input("b", 0.0, 9.0); Input("a", 0.0, 9.0) ]
            let found = withFile (utf8 "A,label,B\n1,p,2\n") (fun path -> Table.Open(path).ReadPoints space)
            Expect.sequenceEqual (Seq.exactlyOne found) [ 2.0; 1.0 ] "the point"
        }

        test "written names stay text and read back, under any locale" {
            let names = hostileNames @ [ "+1"; "2020"; "NA"; "'=x"; "'tis"; "# n" ]
            let values = names |> List.mapi (fun i _ -> -1e-7 / float (i + 3))
            let culture = CultureInfo.InvariantCulture.Clone() :?> CultureInfo
            culture.NumberFormat.NumberDecimalSeparator <- ","
            culture.NumberFormat.NegativeSign <- "~"
            let before = CultureInfo.CurrentCulture

            try
                CultureInfo.CurrentCulture <- culture
                use text = new StringWriter()
                CsvWriter(text, names).WriteRow values
                Expect.stringStarts (string text) "\"'=1+cmd" "a formula"
                [ ",\"'-2"; ",\"'@SUM"; ",'+1," ] |> List.iter (fun cell -> Expect.stringContains (string text) cell "")

                withFile (utf8 (string text)) (fun path ->
                    Expect.sequenceEqual (Table.Open path).Columns names "the names"
                    Expect.equal (read names path) [ values ] "the numbers")
            finally
                CultureInfo.CurrentCulture <- before
        }
    ]
