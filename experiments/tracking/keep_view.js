// MLflow shows a linked view only until the page is left or reloaded. This runs before the UI
// starts, and stores the view where the UI keeps the columns that a user has chosen.
{
  const NAME = "attributes.`Run Name`";

  function keepView() {
    const [route, query] = location.hash.split("?");
    const params = new URLSearchParams(query);
    const id = route.match(/experiments\/(\d+)\/runs$/)?.[1];
    const key = params.get("viewStateShareKey");
    if (!id || !/^(scores$|sweep_)/.test(key)) return false;

    const request = new XMLHttpRequest();
    request.open("GET", `ajax-api/2.0/mlflow/experiments/get?experiment_id=${id}`, false);
    request.send();
    const tags = JSON.parse(request.responseText).experiment?.tags ?? [];
    const tag = tags.find((each) => each.key === `mlflow.sharedViewState.${key}`);
    const { searchFilter = "", ...view } = JSON.parse(tag?.value ?? "{}");
    if (!view.selectedColumns) return false;

    const place = `MLflowLocalStorage-1.1-ExperimentPage-["${id}"]-ReactComponentState`;
    const kept = JSON.parse(localStorage.getItem(place) ?? "{}");
    const chosen = (kept.selectedColumns ?? []).filter((column) => !column.startsWith("attributes."));
    view.selectedColumns = [...new Set([...view.selectedColumns, ...chosen])];
    view.columnOrder = [NAME, ...(view.columnOrder ?? [])];
    view.columnWidths = { [NAME]: 290, ...view.columnWidths };
    localStorage.setItem(place, JSON.stringify({ ...kept, ...view }));
    params.delete("viewStateShareKey");
    params.set("searchFilter", searchFilter);
    history.replaceState(history.state, "", `${route}?${params}`);
    return true;
  }

  // On a first visit the UI would open a panel over a quarter of the table, and offer traces.
  localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] ??= "true";
  localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';

  // It would also cut a tall figure off, and give no way to scroll it.
  const style = document.head.appendChild(document.createElement("style"));
  style.textContent = 'img[alt$=".png"] { max-height: calc(100vh - 250px); }';

  addEventListener("hashchange", () => keepView() && location.reload());
  keepView();
}
