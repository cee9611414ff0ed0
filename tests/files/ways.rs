//! What editors, spreadsheets and people do to a table.

/// Ways of saving a plain comma-separated text with a header that must not change what it says.
pub fn ways_of_saving(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let each_line = |edit: &dyn Fn(&str) -> String| {
        text.lines()
            .map(|line| edit(line) + "\n")
            .collect::<String>()
    };
    let commas = ",".repeat(text.lines().next().unwrap().matches(',').count());
    let (marked, tabs) = (format!("\u{FEFF}{text}"), text.replace(',', "\t"));
    let texts = [
        ("as it is", text.to_owned()),
        ("byte-order mark", marked.clone()),
        ("CR LF", text.replace('\n', "\r\n")),
        ("CR", text.replace('\n', "\r")),
        ("mixed line ends", text.replacen('\n', "\r\n", 2)),
        ("no last line end", text.trim_end().to_owned()),
        ("end-of-file mark", format!("{text}\x1A")),
        (
            "blank lines",
            format!("\n{}", text.replace('\n', "\n \n\n")),
        ),
        (
            "rows of bare commas",
            text.replace('\n', &format!("\n{commas}\n")),
        ),
        ("semicolons", text.replace(',', ";")),
        ("decimal commas", text.replace(',', ";").replace('.', ",")),
        ("tabs", tabs.clone()),
        ("tabs and decimal commas", tabs.replace('.', ",")),
        ("bars", text.replace(',', "|")),
        ("spaces after commas", text.replace(',', ", ")),
        (
            "quotes",
            each_line(&|line| format!("\"{}\"", line.replace(',', "\", \""))),
        ),
        (
            "quoted decimal commas",
            each_line(&|line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))),
        ),
        (
            "spaces within quotes",
            each_line(&|line| format!("\"{} \"", line.replace(',', " \",\" "))),
        ),
        ("trailing commas", text.replace('\n', ",\n")),
        (
            "trailing commas below the header",
            text.replace('\n', ",\n").replacen(",\n", "\n", 1),
        ),
        (
            "trailing comma in the header",
            text.replacen('\n', ",\n", 1),
        ),
        ("title", format!("Survey of 2024\n\n{text}")),
        (
            "title with a comma",
            format!("Survey, spring\n{}", text.replace(',', ";")),
        ),
        ("padded title", format!("Survey{commas}\n{commas}\n{text}")),
        ("export details", format!("Exported,2024\n{text}")),
        ("comments", format!("# From: \"a\n# b\n{text}# end\n")),
        ("header as a comment", format!("# {text}")),
        (
            "Excel's delimiter line",
            format!("sep=;\n{}", text.replace(',', ";")),
        ),
        ("code fence", format!("```csv\n{text}```\n")),
        ("typographic minus", text.replace("-0", "−0")),
    ];
    let mut ways: Vec<_> = texts.map(|(way, text)| (way, text.into_bytes())).into();
    ways.extend([
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(&tabs, u16::to_le_bytes)),
        (
            "Windows-1252",
            text.chars().map(|letter| letter as u8).collect(),
        ),
    ]);
    ways
}
