SUBJECT = "Forecast errors"
CODES = {
    "errors_not_normal": "Lilliefors' test rejects the normal law of the errors, at 1%.",
    "errors_depend_on_forecast": "The error or its size depends on the forecast, at 1%.",
}
