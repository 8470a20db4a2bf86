"""The report: one HTML page that holds its own plotting library and data."""

from html import escape
from importlib.resources import files
from string import Template

from plotly.offline import get_plotlyjs

from rmd._results import charts, findings, labelling, summary
from rmd._results.findings import Findings, Rows
from rmd._results.forecast import Forecast

MOST_MODES, MOST_EVENTS = 12, 500  # under one component, and in all
OPTIONS = {"displaylogo": False, "responsive": True, "showSendToCloud": False}


def page(found: Findings, future: Forecast | None, title: str = "rmd report") -> bytes:
    result, parts = found.result, found.parts
    channels, count = labelling.shown_channels(result, None), len(found.merged_events)
    sections = {"How the file was read": _list(result._labels.notes)}
    sections["Components"] = _table(findings.component_rows(found, MOST_MODES)) + _list(
        [*findings.remarks(found)]
    )
    if len(found.events) > 1 or result._labels.channels:
        name = labelling.channel_name(result, 0)
        sections["Components"] += _paragraph(f"The amplitudes are those of {name}.")
    sections["Signal"] = _paragraph(charts.advice(parts)) + _chart(
        "signal", charts.over_time(parts, channels, future)
    )
    note = "The arrows give the numbers of the modes. A question mark means not significant."
    sections["Spectrum"] = _paragraph(note) + _chart("spectrum", charts.spectrum(result, channels))
    sections["Mode shapes"] = _table(findings.shape_rows(found, MOST_MODES))
    sections["Events"] = _table(findings.event_rows(found, MOST_EVENTS))
    if count > MOST_EVENTS:
        sections["Events"] += _paragraph(f"The table shows {MOST_EVENTS} of {count:,} events.")
    body = "".join(f"<h2>{name}</h2>{text}" for name, text in sections.items() if text)
    template = Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    lead = summary.heading(parts) + ". Each ± is one standard error."
    text = template.substitute(
        title=escape(title), lead=escape(lead), body=body, plotly=get_plotlyjs()
    )
    return text.encode(errors="replace")


def _chart(name: str, figure: charts.Figure) -> str:
    return figure.to_html(OPTIONS, include_plotlyjs=False, full_html=False, div_id=name)


def _table(rows: Rows) -> str:
    return f"<div class='table'>{summary.html_table(rows)}</div>" if len(rows) > 1 else ""


def _list(lines: "list[str] | tuple[str, ...]") -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>" if lines else ""


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"
