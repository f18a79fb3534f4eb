// Every page works without this script. It presses a button that has no alternative,
document.querySelector("form[data-submit-at-once]")?.submit();

// and keeps the second click of a double click from abandoning the answer to the first.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
});
