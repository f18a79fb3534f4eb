// Every page works without this script. It only presses a button that has no alternative.
document.querySelector("form[data-submit-at-once]")?.submit();
